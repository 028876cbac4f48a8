id: gsk_integrator
label: GSK Integrator
category: '[GSK]/Basic Chain'
flags: [python, cpp]

parameters:
- id: vlen
  label: Channels
  dtype: int
  default: '1024'
- id: count
  label: Count
  dtype: int
  default: '16'
- id: blank
  label: None Kept
  dtype: real
  default: float('nan')
  options: [float('nan'), '0']
  option_labels: [NaN, 0 (for plots)]

inputs:
- label: power
  dtype: float
  vlen: ${ vlen }
- label: flags
  dtype: byte
  vlen: ${ vlen }
- domain: message
  id: freq
  optional: true

outputs:
- label: mean
  dtype: float
  vlen: ${ vlen }
- label: kept
  dtype: float
  vlen: ${ vlen }
  optional: true

asserts:
- ${ vlen >= 1 }
- ${ count >= 1 }

templates:
  imports: |-
    from gnuradio import gsk
  make: |-
    gsk.integrator(${vlen}, ${count}, blank=${blank})
  callbacks:
  - set_count(${count})
  - set_blank(${blank})

cpp_templates:
  includes: ['#include <gnuradio/gsk/integrator.h>']
  declarations: 'gr::gsk::integrator::sptr ${id};'
  make: |-
    this->${id} = gr::gsk::integrator::make(${vlen}, ${count});
    this->${id}->set_blank(${'0' if blank == '0' else 'NAN'});
  callbacks:
  - set_count(${count})
  link: [gnuradio::gnuradio-gsk]
  packages: [gnuradio-gsk]

documentation: |-
  Step 4 of spectral kurtosis. It averages only the unflagged cells; a cell is one channel of one estimate. (A stock Integrate block would count flagged cells as zeros, and read too low.)

  Input
    power: from a GSK Estimator, or the clean output of any flagger.
    flags: from the same flagger.
    freq (optional): a retune, as a number in Hz or a ('freq' . Hz) pair.

  Output
    mean: of the cells that were kept.
    kept (optional): the number of cells in each mean.

  Parameters
    Channels: the length of a vector.
    Count: estimates in each mean. A retune or a gap ends a mean early.
    None Kept: the mean of a channel that was flagged throughout; any number may be typed. NaN cannot be mistaken for data, but a QT GUI Vector Sink never again draws a channel that has once been NaN: choose 0 for that.

file_format: 1
