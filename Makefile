GOTESTFLAGS ?=

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
BUILD = CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$(VERSION)"

.PHONY: build test race lint bench

build:
	$(BUILD) -o ocsim ./cmd/ocsim

test:
	go test $(GOTESTFLAGS) ./...

# The race detector is about ten times slower, so tests size their work by -short.
race:
	go test -race -short $(GOTESTFLAGS) ./...

lint:
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "gofmt: $$unformatted"; exit 1; }
	go vet ./...
	staticcheck ./...

# One package at a time, so that no benchmark shares the cores with another.
bench:
	go test -p 1 -run '^$$' -bench '^Benchmark(Peer|Target)' ./... | grep -vE '^(\?|ok|PASS|goos|goarch|pkg)'
