# Only Go is needed for build and test. The other targets say what more they need.

.PHONY: build test test-arm64 gpu test-gpu test-standin generate bench bench-arm64 bench-go bench-null bench-peers bench-peers-models bench-peers-check bench-peers-stochvol dist ci

build:
	go build -o gpmala ./cmd/gpmala

test:
	go test ./...

# Linux and qemu-user.
test-arm64:
	scripts/test-arm64.sh

# Linux and gcc. CUDA=12 or CUDA=13 picks the toolkit; without one, pip fetches NVIDIA's wheels.
WITH_CUDA = exports=$$(scripts/cuda-env.sh $(CUDA)) && eval "$$exports" &&
CUDA_PACKAGES = ./kernels/... ./device/... ./internal/gpu/... ./internal/doctor/...

gpu:
	$(WITH_CUDA) go build -tags cuda -o gpmala ./cmd/gpmala

# On a real GPU.
test-gpu: export GPMALA_TEST_GPU = 1
test-gpu: test-standin

# On the stand-in driver, which needs g++ and no GPU.
test-standin:
	$(WITH_CUDA) go test -timeout 30m -tags cuda $(CUDA_PACKAGES)
	$(WITH_CUDA) go test -timeout 30m -tags cuda -run CUDA ./cmd/gpmala

generate:
	go generate ./...

# Linux and Python 3; about 40 minutes on two cores. CASES limits the comparison with NUTS.
bench: bench-go bench-peers

bench-go:
	go test -run '^$$' -bench SweepInNormals ./fallback
	go test -run '^$$' -bench . -timeout 2h ./bench

# Instructions of NEON against plain Go. Linux, gcc and qemu-user 7 with plugins, as Debian 12 has it.
bench-arm64:
	scripts/count-instructions.sh

# The host's share of a run on a GPU: the command on a driver that does no work. It needs what test-standin
# needs. CASES is paper or readme. The verdict is held back until go test has had its last word.
bench-null:
	$(WITH_CUDA) go test -tags cuda -run '^$$' -bench 'NullDriver/$(CASES)' -benchtime 3x -timeout 0 ./bench | \
		awk '/^worse ratio/ { verdict = $$0; next } { print; fflush() } END { if (verdict == "") exit 1; print verdict }'

PEERS_PYTHON = "$$(scripts/python-env.sh bench numpyro arviz xarray zarr pandas CurrencyConverter)"

bench-peers: build
	$(PEERS_PYTHON) bench/peers/compare.py ./gpmala $(CASES)

# One series against R's stochvol, which must be installed. FLAGS go to the script.
bench-peers-stochvol: build
	$(PEERS_PYTHON) bench/peers/compare_stochvol.py ./gpmala $(FLAGS)

# Model files against their NumPyro twins. FOLDER holds cases to use in place of simulated ones; FLAGS go to the script.
bench-peers-models: build
	$(PEERS_PYTHON) bench/peers/compare_models.py ./gpmala $(CASES) $(if $(FOLDER),--folder "$(FOLDER)") $(FLAGS)

# Small copies of the largest cases against long runs of NUTS. FOLDER keeps the copies and their answers.
bench-peers-check: build
	$(PEERS_PYTHON) bench/peers/check_models.py ./gpmala $(if $(FOLDER),--folder "$(FOLDER)")

dist:
	scripts/dist.sh

ci:
	bash .ci/run
