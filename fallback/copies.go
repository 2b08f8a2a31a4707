package fallback

import (
	"slices"

	"github.com/gpmala/gpmala/fallback/internal/simd"
)

// withoutCopies stores a held value straight into its tensor, if the tape makes no use of the old one in between.
func withoutCopies(code []simd.Instruction, held map[simd.Operand]bool) []simd.Instruction {
	for i := len(code) - 2; i >= 0; i-- {
		if i+1 == len(code) || code[i].Op != simd.Load || !held[code[i].A] || i+2 < len(code) && code[i+2].Op != simd.Load {
			continue
		}
		to, from := code[i+1].A, slices.Index(code[:i], simd.Instruction{Op: simd.Store, A: code[i].A})
		if from >= 0 && !slices.ContainsFunc(code[from:i], func(in simd.Instruction) bool { return in.A == to || in.B == to }) {
			code[from].A = to
			code = slices.Delete(code, i, i+2)
		}
	}
	return code
}
