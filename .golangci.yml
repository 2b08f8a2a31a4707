version: "2"
linters:
  default: standard
  enable: [copyloopvar, errorlint, intrange, nolintlint, unconvert, unparam, wastedassign]
  exclusions:
    generated: strict
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
