version: 1
radio:
  kit: pattern
  baud: 57600
  period: 0.25
  pattern: "{tag}: {ranges}"
  each: "{anchor}={range_mm}"
