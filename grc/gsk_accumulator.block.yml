id: gsk_accumulator
label: GSK Accumulator
category: '[GSK]/Basic Chain'
flags: [python, cpp]

parameters:
- id: type
  label: Input Type
  dtype: enum
  default: c
  options: [c, f]
  option_labels: [Complex (FFT output), Float (power)]
  option_attributes:
    port: [complex, float]
  hide: part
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
- id: sum_type
  label: Sum Type
  dtype: enum
  default: f64
  options: [f64, byte]
  option_labels: [Float64, Float64 as bytes]
  hide: ${ 'none' if sum_type == 'byte' else 'part' }
- id: samp_rate
  label: Sample Rate
  category: Receiver
  dtype: real
  default: '0'
  hide: ${ 'none' if samp_rate else 'part' }
- id: center_freq
  label: Center Freq (Hz)
  category: Receiver
  dtype: real
  default: '0'
  hide: ${ 'none' if center_freq else 'part' }
- id: settle
  label: Settle (s)
  category: Receiver
  dtype: real
  default: '0'
  hide: part

inputs:
- label: in
  dtype: ${ type.port }
  vlen: ${ vlen }
- domain: message
  id: freq
  optional: true

outputs:
- label: S1
  dtype: ${ sum_type }
  vlen: ${ vlen * (8 if sum_type == 'byte' else 1) }
- label: S2
  dtype: ${ sum_type }
  vlen: ${ vlen * (8 if sum_type == 'byte' else 1) }

asserts:
- ${ vlen >= 1 }
- ${ M >= 2 }
- ${ N >= 1 }
- ${ samp_rate >= 0 }
- ${ settle >= 0 }

templates:
  imports: |-
    from gnuradio import gsk
  make: |-
    gsk.accumulator_${type}(
        ${vlen}, ${M}, ${N},
        samp_rate=${samp_rate}, center_freq=${center_freq}, settle=${settle})
  callbacks:
  - set_M(${M})
  - set_N(${N})
  - set_samp_rate(${samp_rate})
  - set_center_freq(${center_freq})
  - set_settle(${settle})

cpp_templates:
  includes: ['#include <gnuradio/gsk/accumulator.h>']
  declarations: 'gr::gsk::accumulator_${type}::sptr ${id};'
  make: |-
    this->${id} = gr::gsk::accumulator_${type}::make(
        ${vlen}, ${M}, ${N}, ${samp_rate}, ${center_freq}, ${settle});
  callbacks:
  - set_M(${M})
  - set_N(${N})
  - set_samp_rate(${samp_rate})
  - set_center_freq(${center_freq})
  - set_settle(${settle})
  link: [gnuradio::gnuradio-gsk]
  packages: [gnuradio-gsk]

documentation: |-
  Step 1 of spectral kurtosis. For each channel it sums the power x, and x squared, over M spectra.

  Input
    in: vectors from an FFT block, with Shift set to Yes, or their power (Complex to Mag^2): never dB or magnitude. With Shift at No, every frequency is wrong by half the sample rate.
    freq (optional): a retune, as a number in Hz or a ('freq' . Hz) pair.

  Output
    S1, S2: the sums of x and of x squared, one pair of float64 vectors for every M values of x. Connect them to a GSK Estimator with the same M and N.

  Parameters
    Channels: the length of a vector.
    M: spectra in each estimate. More finds weaker interference, and reacts more slowly.
    N: for complex input, the FFTs to average into each x. For power input, the number that were averaged upstream.
    Sum Type: no stock block has a Float64 port. To send or store the sums, choose bytes, 8 for each channel; the numbers are the same.
    Sample Rate, Center Freq: for time stamps and the frequency axis. At 0 they are taken from the receiver's tags. Any other value wins over the tags, so give both behind a decimator or a frequency shift. Base Center Freq on the receiver's own variable: many receivers send no tag when retuned.
    Settle: seconds skipped at the start, and after each retune or gap.

file_format: 1
