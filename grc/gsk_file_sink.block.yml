id: gsk_file_sink
label: GSK File Sink
category: '[GSK]'
flags: [python]

parameters:
- id: vlen
  label: Channels
  dtype: int
  default: '1024'
- id: path
  label: File
  dtype: file_save
  default: gsk_result.h5
- id: overwrite
  label: Overwrite
  dtype: enum
  default: fresh
  options: [fresh, 'False', 'True']
  option_labels: ['No, pick a fresh name', 'No, refuse to start', 'Yes']
  option_attributes:
    argument: [fresh_name=True, overwrite=False, overwrite=True]
- id: rotate_seconds
  label: New File Every (s)
  dtype: real
  default: '0'
  hide: ${ 'none' if rotate_seconds else 'part' }

inputs:
- label: clean
  dtype: float
  vlen: ${ vlen }
- label: raw
  dtype: float
  vlen: ${ vlen }
- label: sk
  dtype: float
  vlen: ${ vlen }
- label: flags
  dtype: byte
  vlen: ${ vlen }

asserts:
- ${ vlen >= 1 }
- ${ len(path) > 0 }
- ${ rotate_seconds >= 0 }

templates:
  imports: |-
    from gnuradio import gsk
  make: |-
    gsk.file_sink(${vlen}, ${path}, ${overwrite.argument}, rotate_seconds=${rotate_seconds})

documentation: |-
  Writes a result file (HDF5) with times, retunes, settings and warnings. It can be read while it is written. Wire it straight to the flagger, and closing the window loses nothing. A crash loses half a second, and the estimates that the flagger holds back. Draw it with `gr_gsk report FILE -o FILE.png`, or open it with gsk.load.

  Input
    clean, raw, sk, flags: the outputs of an RFI Flagger or a GSK Detector. In the basic chain, clean and flags come from Threshold Flag, and raw (power) and sk from the Estimator.

  Output
    None.

  Parameters
    Channels: the length of a vector.
    Overwrite: what to do if the file exists. A fresh name is NAME_2.h5, then NAME_3.h5 and so on; the console says which.
    New File Every: 0 writes one file; otherwise NAME.h5, NAME_0001.h5 and so on.

file_format: 1
