GOTESTFLAGS ?=

.PHONY: build test race lint

build:
	CGO_ENABLED=0 go build -o ocsim ./cmd/ocsim

test:
	go test $(GOTESTFLAGS) ./...

# The race detector is about ten times slower, so tests size their work by -short.
race:
	go test -race -short $(GOTESTFLAGS) ./...

lint:
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "gofmt: $$unformatted"; exit 1; }
	go vet ./...
	staticcheck ./...
