"""SoapySDR's receivers: finding them, setting them, and sweeping them across a range."""
