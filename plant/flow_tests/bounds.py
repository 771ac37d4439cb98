"""The figures of an injection that are accepted, by the pages, the API and the command line alike."""

MAX_INJECTION_FIGURE = 1e15
MAX_STANDARD_TEMPERATURE_C = 50
