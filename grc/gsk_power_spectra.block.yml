id: gsk_power_spectra
label: GSK Power Spectra
category: '[GSK]'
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
- label: power
  dtype: float
  vlen: ${ fft_size // 2 + 1 if sample_type == 'rf32' else fft_size }

asserts:
- ${ fft_size >= 4 }
- ${ sample_type != 'rf32' or fft_size % 2 == 0 }
- ${ 1 <= nthreads <= 64 }
- ${ N >= 1 }
- ${ samp_rate >= 0 }
- ${ settle >= 0 }

templates:
  imports: |-
    from gnuradio import gsk
    from gnuradio.fft import window
  make: |-
    gsk.power_spectra(
        ${fft_size}, ${N},
        window=window.${taper}(${fft_size}), sample_type='${sample_type}', nthreads=${nthreads},
        samp_rate=${samp_rate}, center_freq=${center_freq}, settle=${settle})
  callbacks:
  - set_samp_rate(${samp_rate})
  - set_center_freq(${center_freq})
  - set_settle(${settle})

cpp_templates:
  includes: ['#include <gnuradio/gsk/power_spectra.h>', '#include <gnuradio/fft/window.h>']
  declarations: 'gr::gsk::power_spectra::sptr ${id};'
  make: |-
    this->${id} = gr::gsk::power_spectra::make(
        ${fft_size}, ${N}, gr::fft::window::${taper}(${fft_size}), "${sample_type}", ${nthreads},
        ${samp_rate}, ${center_freq}, ${settle});
  callbacks:
  - set_samp_rate(${samp_rate})
  - set_center_freq(${center_freq})
  - set_settle(${settle})
  link: [gnuradio::gnuradio-gsk, gnuradio::gnuradio-fft]
  packages: [gnuradio-gsk]

documentation: |-
  Turns samples into power spectra for the GSK Detector. Channels ascend in frequency.

  Input
    in: samples.
    freq (optional): a retune, as a number in Hz or a ('freq' . Hz) pair.

  Output
    power: the mean of each N power spectra.

  Parameters
    FFT Size: the number of channels.
    N: FFTs averaged into each output.
    Sample Type: integer IQ needs no converter; from a File Source, use bytes or shorts with a Vector Length of 2. Real samples give FFT Size / 2 + 1 channels.
    Window: that of the FFT. Its frames do not overlap.
    Threads: share the FFTs, for rates that one core cannot carry.
    Sample Rate, Center Freq: for time stamps and the frequency axis. At 0 they are taken from the receiver's tags. Any other value wins over the tags, so give both behind a decimator or a frequency shift. Base Center Freq on the receiver's own variable: many receivers send no tag when retuned.
    Settle: seconds skipped at the start, and after each retune or gap.

file_format: 1
