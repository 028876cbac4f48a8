id: gsk_rfi_events
label: RFI Events
category: '[GSK]'
flags: [python]

parameters:
- id: vlen
  label: Channels
  dtype: int
  default: '1024'
- id: max_rate
  label: Max Rate (1/s)
  dtype: real
  default: '10'
- id: update_seconds
  label: Update (s)
  dtype: real
  default: '5'

inputs:
- label: raw
  dtype: float
  vlen: ${ vlen }
- label: flags
  dtype: byte
  vlen: ${ vlen }

outputs:
- domain: message
  id: events
  optional: true

asserts:
- ${ vlen >= 1 }
- ${ max_rate > 0 }
- ${ update_seconds > 0 }

templates:
  imports: |-
    from gnuradio import gsk
  make: |-
    gsk.rfi_events(${vlen}, max_rate=${max_rate}, update_seconds=${update_seconds})
  callbacks:
  - set_max_rate(${max_rate})
  - set_update_seconds(${update_seconds})

documentation: |-
  Follows each source through the flagged cells, and sends a message for each event: one source, until it pauses. Connect a Message Debug to read them.

  Input
    raw, flags: from an RFI Flagger or a GSK Detector.

  Output
    events: a dictionary with start and duration (s), low and high (Hz), strength (its peak, in dB over the floor), kind (steady or intermittent), ended, and dropped.

  Parameters
    Channels: the length of a vector.
    Max Rate: messages for each second of signal. The strongest go first, and 'dropped' counts the rest.
    Update: how often an event that has not ended is reported.

file_format: 1
