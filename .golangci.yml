version: "2"
run:
  build-tags: [integration]
  timeout: 15m
linters:
  default: standard
  enable: [copyloopvar, errorlint, exhaustive, forbidigo, gocritic, intrange, lll, misspell, nolintlint, predeclared, revive, unconvert, unparam, usestdlibvars]
  settings:
    errcheck:
      # Closing something that was only read loses nothing.
      exclude-functions: [(*os.File).Close, (*database/sql.DB).Close, (*github.com/spreadsim/spreadsim/internal/trace.Reader).Close]
    exhaustive:
      default-signifies-exhaustive: true
    forbidigo:
      forbid:
        - pattern: ^os\.(Open|ReadFile)$
          msg: read a user's file through package infile, which keeps outputs from replacing it
    lll:
      line-length: 120
      tab-width: 4
    misspell:
      ignore-rules: [colour]
  exclusions:
    rules:
      # These read only the system's files and the program's own.
      - linters: [forbidigo]
        path: _test\.go$|^tools/|^internal/(testkit|base/infile|output/outfile|studies/(sweep|slurm))/|^internal/host/[^/]*$
      # A struct tag cannot be broken across lines.
      - linters: [lll]
        source: '^\s*[\w.*]+(\s+\S+)?\s+`\w+:".*"`$'
formatters:
  enable: [gofmt, goimports]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
