// Package cudatest runs tests on the stand-in driver or on a real GPU, and compiles with the real
// NVRTC. It needs the build tag cuda, and serves only the tests of this module.
//
//	driver, machine := cudatest.Open(t, standin.Config{Sanitize: true}) // machine is nil on a real GPU
//	gpu := cudatest.Context(t, driver.Devices[0])
//
//	for _, report := range cudatest.Compile(t, source, 75, 120) { // by NVRTC 12 and by 13
//		spills := report.Resources["forward"].SpillStores
//	}
//
// With GPMALA_TEST_GPU=1, Open uses the installed driver and fails if there is no GPU:
//
//	eval "$(scripts/cuda-env.sh)" && GPMALA_TEST_GPU=1 go test -tags cuda ./...
//
// A test of injected failures, counters or planted faults calls standin.Start instead, and so stays
// on the stand-in. Compile needs both versions of NVRTC, which scripts/cuda-env.sh 12 and 13 fetch.
package cudatest
