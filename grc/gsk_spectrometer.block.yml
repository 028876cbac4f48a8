id: gsk_spectrometer
label: GSK Spectrometer
category: '[GSK]/Basic Chain'
flags: [python, cpp]

parameters:
- id: sample_type
  label: Sample Type
  dtype: enum
  default: cf32
  options: [cf32, cu8, cs8, cs16, rf32]
  option_labels: [Complex, Unsigned 8-bit IQ (rtl_sdr), Signed 8-bit IQ, Signed 16-bit IQ, Real]
  option_attributes:
    port: [complex, sc8, sc8, sc16, float]
  hide: part
- id: fft_size
  label: FFT Size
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
- id: taper
  label: Window
  dtype: enum
  default: hann
  options: [hann, hamming, blackman, blackmanharris, rectangular]
  option_labels: [Hann, Hamming, Blackman, Blackman-Harris, Rectangular]
  hide: part
- id: nthreads
  label: Threads
  dtype: int
  default: '1'
  hide: part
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
  dtype: ${ sample_type.port }
- domain: message
  id: freq
  optional: true

outputs:
- label: S1
  dtype: ${ sum_type }
  vlen: ${ (fft_size // 2 + 1 if sample_type == 'rf32' else fft_size) * (8 if sum_type == 'byte' else 1) }
- label: S2
  dtype: ${ sum_type }
  vlen: ${ (fft_size // 2 + 1 if sample_type == 'rf32' else fft_size) * (8 if sum_type == 'byte' else 1) }

asserts:
- ${ fft_size >= 4 }
- ${ sample_type != 'rf32' or fft_size % 2 == 0 }
- ${ 1 <= nthreads <= 64 }
- ${ M >= 2 }
- ${ N >= 1 }
- ${ samp_rate >= 0 }
- ${ settle >= 0 }

templates:
  imports: |-
    from gnuradio import gsk
    from gnuradio.fft import window
  make: |-
    gsk.spectrometer(
        ${fft_size}, ${M}, ${N},
        window=window.${taper}(${fft_size}), sample_type='${sample_type}', nthreads=${nthreads},
        samp_rate=${samp_rate}, center_freq=${center_freq}, settle=${settle})
  callbacks:
  - set_M(${M})
  - set_N(${N})
  - set_samp_rate(${samp_rate})
  - set_center_freq(${center_freq})
  - set_settle(${settle})

cpp_templates:
  includes: ['#include <gnuradio/gsk/spectrometer.h>', '#include <gnuradio/fft/window.h>']
  declarations: 'gr::gsk::spectrometer::sptr ${id};'
  make: |-
    this->${id} = gr::gsk::spectrometer::make(
        ${fft_size}, ${M}, ${N}, gr::fft::window::${taper}(${fft_size}), "${sample_type}", ${nthreads},
        ${samp_rate}, ${center_freq}, ${settle});
  callbacks:
  - set_M(${M})
  - set_N(${N})
  - set_samp_rate(${samp_rate})
  - set_center_freq(${center_freq})
  - set_settle(${settle})
  link: [gnuradio::gnuradio-gsk, gnuradio::gnuradio-fft]
  packages: [gnuradio-gsk]

documentation: |-
  Stream to Vector, FFT and GSK Accumulator in one block, and several times faster. Channels ascend in frequency.

  Input
    in: samples.
    freq (optional): a retune, as a number in Hz or a ('freq' . Hz) pair.

  Output
    S1, S2: the sums of x and of x squared, one pair of float64 vectors for every M values of x. Connect them to a GSK Estimator with the same M and N.

  Parameters
    FFT Size: the number of channels.
    M: spectra in each estimate. More finds weaker interference, and reacts more slowly.
    N: FFTs averaged into each spectrum. Keep it at 1 unless the spectra are averaged already.
    Sample Type: integer IQ needs no converter; from a File Source, use bytes or shorts with a Vector Length of 2. Real samples give FFT Size / 2 + 1 channels.
    Window: that of the FFT. Its frames do not overlap.
    Threads: share the FFTs, for rates that one core cannot carry.
    Sum Type: no stock block has a Float64 port. To send or store the sums, choose bytes, 8 for each channel; the numbers are the same.
    Sample Rate, Center Freq: for time stamps and the frequency axis. At 0 they are taken from the receiver's tags. Any other value wins over the tags, so give both behind a decimator or a frequency shift. Base Center Freq on the receiver's own variable: many receivers send no tag when retuned.
    Settle: seconds skipped at the start, and after each retune or gap.

file_format: 1
