package ptx_test

import (
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/standin/ptx"
)

// kernelWith has the statement on line 7. The tests of package standin run what is translated.
func kernelWith(statement string) string {
	return `.version 8.8 // a comment
.target sm_86
.address_size 64
.visible .entry k(.param .u64 k_param_0) .maxntid 32, 2 {
	.reg .pred %p<2>; .reg .b32 %r<4>;
	.reg .b64 %rd<2>;
	` + statement + `
	ret;
}`
}

func TestWhatIsUnknownIsRefusedWithItsLine(t *testing.T) {
	if _, err := ptx.Translate(kernelWith("@!%p1 add.s32 %r1, %r2, -1;")); err != nil {
		t.Fatal(err)
	}
	for statement, reason := range map[string]string{
		"dp4a.u32.u32 %r1, %r1, %r2, %r3;":         "unknown opcode dp4a",
		"shf.l.clamp.b32 %r1, %r1, %r2, %r3;":      "unknown form shf.l.clamp.b32",
		"add.sat.s32 %r1, %r2, %r3;":               "unknown form add.sat.s32",
		"min.NaN.f32 %r1, %r2, %r3;":               "unknown form min.NaN.f32",
		"add.f16 %r1, %r2, %r3;":                   "add is known only with",
		"fma.f32 %r1, %r1, %r2, %r3;":              "rounding mode",
		"neg.rz.f32 %r1, %r2;":                     "rounding mode",
		"cvt.f32.s32 %r1, %r2;":                    "rounding mode",
		"cvt.s32.f32 %r1, %r2;":                    "cvt is known only with one of .rni",
		"cvt.sat.u8.s32 %r1, %r2;":                 "unknown modifier .sat of cvt",
		"ld.acquire.gpu.u32 %r1, [%rd1];":          "unknown modifier .acquire.gpu of ld",
		"ld.shared::cluster.u32 %r1, [%rd1];":      "unknown modifier .shared::cluster of ld",
		"ld.global.v4.u32 {%r1, %r2}, [%rd1];":     "2 items in place of 4",
		"atom.global.add.f32 %r1, [%rd1], %r2;":    "atom is known only with",
		"atom.cta.add.u32 %r1, [%rd1], %r2;":       "unknown modifier .cta of atom",
		"membar.cta;":                              "membar is known only with",
		"bar.sync 1;":                              "only barrier 0",
		"bar.sync 0, 64;":                          "2 operands in place of 1",
		"max.f32 %r1, %r1, %r2, %r3;":              "4 operands in place of 3",
		"setp.lt.s32 %p0|%p1, %r1, %r2;":           "not a register",
		"mov.u32 %r4, 1;":                          "unknown name %r4",
		"mov.u32 %r1, %clock;":                     "unknown name %clock",
		"mov.f32 %r1, 1.5;":                        "not a constant of type f32",
		"call (%r1), %rd1, ();":                    "call is known only with",
		".reg .f16x2 %h<2>;":                       "unknown type .f16x2",
		`.pragma "enable_smem_spilling";`:          "unknown pragma",
		".branchtargets $L0, $L1;":                 "unknown directive .branchtargets",
		"} .extern .shared .align 4 .b8 rest[]; {": "dynamic memory",
	} {
		_, err := ptx.Translate(kernelWith(statement))
		for _, want := range []string{"PTX line 7: ", reason, statement} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s gave the error %v, want one with %q", statement, err, want)
			}
		}
	}
}

func TestTextThatIsCutShortIsRefused(t *testing.T) {
	text := kernelWith("ld.global.v2.u32 {%r1, _}, [%rd1+-8];")
	for end := strings.Index(text, ".entry") + 1; end < len(text); end++ {
		if _, err := ptx.Translate(text[:end]); err == nil {
			t.Errorf("no error for the first %d bytes", end)
		}
	}
}
