version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, misspell, nolintlint, revive, unconvert, unparam]
  settings:
    depguard:
      rules:
        only-cgo-is-unsafe:
          files: ["$all", "!**/cgo/**", "!**/bench/**"]
          deny:
            - {pkg: unsafe, desc: only packages under cgo/ touch raw memory}
        imports-run-one-way:
          files: ["**/cgo/**", "**/dataplane/**", "!$test"]
          deny:
            - {pkg: github.com/srv6d/srv6d/control, desc: "imports run cmd, control, dataplane, cgo"}
    misspell:
      mode: restricted
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
