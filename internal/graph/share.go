package graph

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// GammaShare is the regularised incomplete gamma function P(a, x). It is for Precise steps, and Gradient takes it as a constant.
func GammaShare(a, x *Node) *Node { return Apply(OpGammaShare, a, x) }

// BetaShare is the same for the incomplete beta function I_x(a, b).
func BetaShare(a, b, x *Node) *Node { return Apply(OpBetaShare, a, b, x) }

// largestShape bounds the work of a share.
const largestShape = 1e8

func gammaShare(a, x float64) float64 {
	if !(a > 0 && a < largestShape && x >= 0 && x < math.Inf(1)) {
		return math.NaN()
	}
	return mathext.GammaIncReg(a, x)
}

func betaShare(a, b, x float64) float64 {
	if !(a > 0 && a < largestShape && b > 0 && b < largestShape && x >= 0 && x <= 1) {
		return math.NaN()
	}
	return mathext.RegIncBeta(a, b, x)
}
