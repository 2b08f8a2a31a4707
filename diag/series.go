package diag

import (
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// directLags is about the number of dot products that cost as much as the FFT.
const directLags = 128

// series holds equally long chains of real values, end to end.
type series struct {
	values, means []float64
	draws         int

	fft             *fourier.FFT
	padded          []float64 // holds every lag sum once transformed is set
	spectrum, power []complex128
	transformed     bool
}

func (s *series) resize(total, draws int) {
	s.values, s.means, s.draws = resized(s.values, total), resized(s.means, total/draws), draws
	// Padding to 2·draws − 1 or more keeps the circular correlation from wrapping round.
	if n := 1 << bits.Len(uint(2*draws-1)); n != len(s.padded) {
		s.fft, s.padded = fourier.NewFFT(n), resized(s.padded, n)
		s.spectrum, s.power = resized(s.spectrum, n/2+1), resized(s.power, n/2+1)
	}
}

func (s *series) chain(c int) []float64 {
	return s.values[c*s.draws : (c+1)*s.draws]
}

// centre takes each chain's mean from it.
func (s *series) centre() variances {
	s.transformed = false
	for c := range s.means {
		x := s.chain(c)
		s.means[c] = floats.Sum(x) / float64(s.draws)
		floats.AddConst(-s.means[c], x)
	}
	return newVariances(s.means, s.draws, floats.Dot(s.values, s.values))
}

func newVariances(means []float64, draws int, squares float64) variances {
	return variances{len(means), draws, squares / float64(len(means)*(draws-1)), stat.Variance(means, nil)}
}

func (s *series) lagSum(lag int) float64 {
	if lag > directLags {
		if !s.transformed {
			s.transform()
		}
		return s.padded[lag]
	}
	var sum float64
	for c := range s.means {
		x := s.chain(c)
		sum += floats.Dot(x[:len(x)-lag], x[lag:])
	}
	return sum
}

// transform finds all lag sums as the inverse transform of the chains' total power.
func (s *series) transform() {
	clear(s.power)
	clear(s.padded)
	for c := range s.means {
		copy(s.padded, s.chain(c))
		for i, z := range s.fft.Coefficients(s.spectrum, s.padded) {
			s.power[i] += complex(real(z)*real(z)+imag(z)*imag(z), 0)
		}
	}
	floats.Scale(1/float64(len(s.padded)), s.fft.Sequence(s.padded, s.power))
	s.transformed = true
}
