id: gsk_estimator
label: GSK Estimator
category: '[GSK]/Basic Chain'
flags: [python, cpp]

parameters:
- id: sum_type
  label: Sum Type
  dtype: enum
  default: f64
  options: [f64, byte, float]
  option_labels: [Float64, Float64 as bytes, Float32 (from hardware)]
  hide: ${ 'part' if sum_type == 'f64' else 'none' }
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

inputs:
- label: S1
  dtype: ${ sum_type }
  vlen: ${ vlen * (8 if sum_type == 'byte' else 1) }
- label: S2
  dtype: ${ sum_type }
  vlen: ${ vlen * (8 if sum_type == 'byte' else 1) }

outputs:
- label: sk
  dtype: float
  vlen: ${ vlen }
- label: power
  dtype: float
  vlen: ${ vlen }
  optional: true

asserts:
- ${ vlen >= 1 }
- ${ M >= 2 }
- ${ N >= 1 }
- ${ d > 0 }

templates:
  imports: |-
    from gnuradio import gsk
  make: |-
    gsk.estimator(${vlen}, ${M}, ${N}, ${d}, float32=${sum_type == 'float'})
  callbacks:
  - set_M(${M})
  - set_N(${N})
  - set_d(${d})

cpp_templates:
  includes: ['#include <gnuradio/gsk/estimator.h>']
  declarations: 'gr::gsk::estimator::sptr ${id};'
  make: |-
    this->${id} = gr::gsk::estimator::make(${vlen}, ${M}, ${N}, ${d}, ${'true' if sum_type == 'float' else 'false'});
  callbacks:
  - set_M(${M})
  - set_N(${N})
  - set_d(${d})
  link: [gnuradio::gnuradio-gsk]
  packages: [gnuradio-gsk]

documentation: |-
  Step 2 of spectral kurtosis. It measures how much each channel's power fluctuates:

      SK = (M N d + 1) / (M - 1) * (M S2 / S1^2 - 1)

  Noise gives SK near 1, however strong it is. A steady carrier gives less, and pulses give more.

  Input
    S1, S2: from a GSK Accumulator or GSK Spectrometer.

  Output
    sk: NaN where it is undefined.
    power (optional): the mean power, S1 / M.

  Parameters
    Channels: the length of a vector.
    Sum Type: no stock block has a Float64 port. For sums from a file or a network, choose bytes, 8 for each channel.
    M, N: those of the block upstream. If they differ, the console says so and every cell is undefined.
    d: 1 for FFT channels, 0.5 for squared real samples, 2 for two summed polarisations.

file_format: 1
