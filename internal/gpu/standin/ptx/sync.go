package ptx

import "fmt"

func (in *instruction) barrier() string {
	if in.has("warp") {
		in.need("sync")
		return fmt.Sprintf("meetWarp(Meeting::warp, %s, 0, 0, lanesPerWarp, %s);", in.read(in.needOperands(1)[0], "u32"), in.here())
	}
	in.take("cta")
	in.take("aligned")
	if in.need("sync", "red") == "sync" {
		in.needFirstBarrier(in.needOperands(1)[0])
		return fmt.Sprintf("meetBlock(false, %s);", in.here())
	}
	operands, operation, t := in.needOperands(3), in.need("popc", "and", "or"), in.needType("u32 pred")
	in.needFirstBarrier(operands[1])
	value := map[string]string{"popc": "meetBlock($1, $2)", "or": "meetBlock($1, $2) > 0", "and": "meetBlock(!$1, $2) == 0"}[operation]
	return in.write(operands[0], t, fill(value, in.read(operands[2], predicate), in.here()))
}

func (in *instruction) needFirstBarrier(o operand) {
	if o.name != "0" {
		in.failf("the stand-in has only barrier 0")
	}
}

var shuffles = map[string]string{"idx": "shuffle", "up": "shuffleUp", "down": "shuffleDown", "bfly": "shuffleXor"}

func (in *instruction) shuffle() string {
	in.need("sync")
	mode, t, operands := in.need("idx", "up", "down", "bfly"), in.needType("b32"), in.needOperands(5)
	code := fmt.Sprintf("Shuffled got = shuffle(Meeting::%s, %s, %s, %s, %s, %s); ", shuffles[mode],
		in.read(operands[1], t), in.read(operands[2], t), in.read(operands[3], t), in.read(operands[4], t), in.here())
	if results := operands[0]; results.shape == pair {
		return code + in.write(results.items[0], t, "got.value") + in.write(results.items[1], predicate, "got.inRange")
	}
	return code + in.write(operands[0], t, "got.value")
}

func (in *instruction) vote() string {
	in.need("sync")
	mode, t, operands := in.need("ballot", "any", "all"), in.needType("b32 pred"), in.needOperands(3)
	value := map[string]string{"ballot": "ballot($1, $2, $3)", "any": "ballot($1, $2, $3) != 0", "all": "ballot(!$1, $2, $3) == 0"}[mode]
	return in.write(operands[0], t, fill(value, in.read(operands[1], predicate), in.read(operands[2], "u32"), in.here()))
}

// fence knows only those that reach the whole device.
func (in *instruction) fence() string {
	in.needOperands(0)
	in.take("sc", "acq_rel")
	in.need("gl", "gpu", "sys")
	return "fence();"
}

func (in *instruction) sleep() string {
	in.needType("u32")
	in.needOperands(1)
	return "sleep();"
}
