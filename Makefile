# Akita v5 needs Go 1.27; any Go from 1.21 on downloads this toolchain by itself.
export GOTOOLCHAIN := go1.27.3
export CGO_ENABLED := 0

LINT_VERSION := v2.15.0
LINT := .tools/golangci-lint-$(LINT_VERSION)
PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
FUZZ_TIME := 1m
# This is a module of its own, which ./... leaves out.
EXAMPLE := examples/stockchip

.PHONY: build table3 test test-integration lint lint-scripts bench fuzz dist clean

build:
	go build -o spreadsim ./cmd/spreadsim

table3: build
	@./spreadsim reproduce table3

test:
	go test ./...
	go test -C $(EXAMPLE) ./...

# Needs what .ci/run installs. DINERO may name a Dinero IV binary, and ARM64_VALGRIND is as .ci/run sets it.
test-integration:
	go test -tags integration -count=1 -timeout 30m -v ./integration

$(LINT):
	GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv .tools/golangci-lint $@

lint: $(LINT)
	go build ./...
	go vet -tags integration ./...
	$(LINT) run
	go vet -C $(EXAMPLE) ./...
	cd $(EXAMPLE) && $(CURDIR)/$(LINT) run

# Type-checks the report's JavaScript; needs npm.
lint-scripts:
	npx --yes --package typescript@5.9.3 tsc --project internal/output/render/assets

# Fails if a target is missed. Each figure is the median of the repeats.
# docs/validation.md lists the built programs that the environment may name.
bench:
	go test -p 1 -run '^$$' -bench . -benchtime 7x -timeout 90m -v ./internal/testkit/bench ./kernel/sched

# Runs the property tests with new seeds, and then each fuzz target.
fuzz:
	FRESH_SEEDS=1 go test -count=1 -timeout 60m \
		$$(go list -f '{{.ImportPath}} {{.TestImports}} {{.XTestImports}}' ./... | grep pgregory.net/rapid | cut -d' ' -f1)
	set -e; for package in $$(go list ./...); do \
		for target in $$(go test -list '^Fuzz' $$package | grep '^Fuzz'); do \
			go test -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZ_TIME) $$package; \
		done; \
	done

dist:
	go run ./tools/dist dist $(PLATFORMS)

clean:
	rm -rf spreadsim dist .tools
