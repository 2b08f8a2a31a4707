package simd

import "testing"

func TestALevelWithoutAnOperationLeavesTheTapeToTheTwin(t *testing.T) {
	sets := make([]handlerSet, 1)
	sets[0][Load][0][0], sets[0][stop][0][0] = 1, 1
	if len(Assemble([]Instruction{{Op: Load}}, 1).program(sets, []int{1})) == 0 {
		t.Error("a tape with all its handlers has no program")
	}
	if len(Assemble([]Instruction{{Op: Load}, {Op: Exp}}, 1).program(sets, []int{1})) != 0 {
		t.Error("a program would jump to a handler that is missing")
	}
}
