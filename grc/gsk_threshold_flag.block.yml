id: gsk_threshold_flag
label: GSK Threshold Flag
category: '[GSK]/Basic Chain'
flags: [python, cpp]

parameters:
- id: vlen
  label: Channels
  dtype: int
  default: '1024'
- id: M
  label: M
  dtype: int
  default: '128'
- id: N
  label: N
  dtype: int
  default: '1'
- id: d
  label: d
  dtype: real
  default: '1.0'
- id: pfa
  label: pfa (each tail)
  dtype: real
  default: '0.0013499'
- id: method
  label: Method
  dtype: enum
  default: exact
  options: [exact, pearson, pearson3, normal]
  option_labels: [Exact law, Pearson (type by criterion), Pearson III, Normal curve]
  hide: ${ 'part' if method == 'exact' else 'none' }
- id: blank
  label: Fill With
  dtype: enum
  default: '0.0'
  options: ['0.0', "float('nan')"]
  option_labels: [Zero, NaN]
  hide: part
- id: real
  label: Real Samples
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- label: sk
  dtype: float
  vlen: ${ vlen }
- label: power
  dtype: float
  vlen: ${ vlen }
  optional: true

outputs:
- label: flags
  dtype: byte
  vlen: ${ vlen }
- label: clean
  dtype: float
  vlen: ${ vlen }
  optional: true

asserts:
- ${ vlen >= 1 }
- ${ M >= 2 }
- ${ N >= 1 }
- ${ d > 0 }
- ${ 1e-8 <= pfa <= 0.25 }
- ${ method != 'exact' or N * d >= 0.5 }

templates:
  imports: |-
    from gnuradio import gsk
  make: |-
    gsk.threshold_flag(
        ${vlen}, *gsk.thresholds(${M}, ${N}, ${d}, ${pfa}, '${method}'), ${blank},
        M=${M}, N=${N}, d=${d})
    % if real == 'True':
    self.${id}.set_edge_limits(*gsk.thresholds(${M}, ${N}, (${d}) / 2, ${pfa}, '${method}'))
    % endif
  callbacks:
  - |-
    ## The keywords are quoted, as Companion rewrites any bare name that is also a variable's.
    set_limits(*gsk.thresholds(${M}, ${N}, ${d}, ${pfa}, '${method}'), **{'M': ${M}, 'N': ${N}, 'd': ${d}})
  - |-
    % if real == 'True':
    set_edge_limits(*gsk.thresholds(${M}, ${N}, (${d}) / 2, ${pfa}, '${method}'))
    % endif

cpp_templates:
  includes: ['#include <gnuradio/gsk/threshold_flag.h>']
  declarations: 'gr::gsk::threshold_flag::sptr ${id};'
  make: |-
    <%
        # The law of SK is in Python, so its limits are worked out as the code is generated.
        from gnuradio import gsk
        def limits(share):
            return '%r, %r' % tuple(map(float, gsk.thresholds(M(), N(), share * d(), pfa(), str(method))))
    %>this->${id} = gr::gsk::threshold_flag::make(
        ${vlen}, ${limits(1)}, ${'0' if blank == '0.0' else 'NAN'}, ${M()}, ${N()}, ${d()});
    % if real == 'True':
    this->${id}->set_edge_limits(${limits(0.5)});
    % endif
  link: [gnuradio::gnuradio-gsk]
  packages: [gnuradio-gsk]

documentation: |-
  Step 3 of spectral kurtosis. It flags the channels whose SK lies outside the limits that noise would keep to.

  Input
    sk: from a GSK Estimator.
    power (optional): from the same Estimator.

  Output
    flags: a byte for each channel. 0 is clean; otherwise a sum of 1 (SK too low: a steady signal), 2 (SK too high: an intermittent one), 4 (undefined).
    clean (optional): the power, with the value of Fill With in flagged channels.

  Parameters
    Channels: the length of a vector.
    M, N, d: those of the Estimator. If they differ, the console says so and every cell is undefined.
    pfa: the chance that pure noise falls below the lower limit, and again above the upper. 0.0013499 is 3 sigma.
    Method: only the exact law, the true distribution of SK on noise, gives the pfa that you ask for. The curves are for comparison.
    Real Samples: Yes after a Spectrometer on real samples, whose first and last channels need wider limits.

file_format: 1
