version: "2"
run:
  build-tags: [integration]
  timeout: 15m
linters:
  default: standard
  enable: [copyloopvar, errorlint, exhaustive, gocritic, intrange, lll, misspell, nolintlint, predeclared, revive, unconvert, unparam, usestdlibvars]
  settings:
    errcheck:
      # Closing something that was only read loses nothing.
      exclude-functions: [(*os.File).Close, (*database/sql.DB).Close, (*github.com/spreadsim/spreadsim/internal/trace.Reader).Close]
    exhaustive:
      default-signifies-exhaustive: true
    lll:
      line-length: 120
      tab-width: 4
    misspell:
      ignore-rules: [colour]
  exclusions:
    rules:
      # A struct tag cannot be broken across lines.
      - linters: [lll]
        source: '^\s*[\w.*]+(\s+\S+)?\s+`\w+:".*"`$'
formatters:
  enable: [gofmt, goimports]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
