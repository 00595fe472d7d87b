#include "textflag.h"
#include "go_asm.h"

// The loops that loops.go declares. Each class has a chained loop for its latency, and an independent one for its
// throughput.

#define TIMES4(X) X; X; X; X
#define TIMES6(X) X; X; X; X; X; X
#define TIMES48(X) TIMES6(TIMES4(X; X))

// Runs CX rounds. There is no PCALIGN, with which the assembler does not finish this file.
#define REPEAT(LABEL, BODY) \
LABEL: \
	BODY; \
	DECQ CX; \
	JNE LABEL; \
	RET

#define EACH_INTEGER(OP) OP(R8); OP(R9); OP(R10); OP(R11); OP(R12); OP(R13); OP(SI); OP(DI)
#define EACH_VECTOR(OP) OP(X0); OP(X1); OP(X2); OP(X3); OP(X4); OP(X5); OP(X6); OP(X7); OP(X8); OP(X9); OP(X10); OP(X11)
#define SET_INTEGER(R) MOVQ BX, R
#define SET_VECTOR(R) MOVAPS X12, R

#define CLASS(CHAINED, APART) \
	MOVQ rounds+0(FP), CX; \
	CMPB isChained+8(FP), $0; \
	JEQ independent; \
	REPEAT(chain, CHAINED); \
independent: \
	REPEAT(apart, APART)

#define INTEGER_CLASS(NAME, OP) \
TEXT NAME(SB), NOSPLIT, $0-9; \
	MOVQ $1001, BX; \
	EACH_INTEGER(SET_INTEGER); \
	CLASS(TIMES48(OP(R8)), TIMES6(EACH_INTEGER(OP)))

// VALUE is the bits of the other operand, and of each register at the start.
#define VECTOR_CLASS(NAME, OP, VALUE) \
TEXT NAME(SB), NOSPLIT, $0-9; \
	MOVQ $VALUE, AX; \
	MOVQ AX, X12; \
	EACH_VECTOR(SET_VECTOR); \
	CLASS(TIMES48(OP(X0)), TIMES4(EACH_VECTOR(OP)))

// DOUBLE and SINGLE are just over 1, so that long chains stay far from overflow and from denormals. The larger are 1.7.
#define DOUBLE 0x3ff000001ad7f29b
#define SINGLE 0x3f800053
#define LARGER_DOUBLE 0x3ffb333333333333
#define LARGER_SINGLE 0x3fd9999a

#define MOVE(R) MOVQ R, AX; MOVQ AX, R
#define ADD(R) ADDQ BX, R
#define MULTIPLY(R) IMULL BX, R
#define LONG_MULTIPLY(R) IMULQ BX, R
#define WIDE_MULTIPLY(R) MOVQ R, AX; MULQ BX; MOVQ DX, R
#define SIGNED_SELECT(R) CMPQ R, BX; CMOVQLT BX, R

// One more operation keeps the operands of divides and roots from becoming easy ones.
#define DIVIDE(R) MOVL R, AX; XORL DX, DX; DIVL BX; LEAL 0x40000000(AX), R
#define LONG_DIVIDE(R) MOVQ R, AX; XORL DX, DX; DIVQ BX; BTSQ $50, AX; MOVQ AX, R
#define FLOAT_ROOT(R) SQRTSS R, R; MULSS X12, R
#define DOUBLE_ROOT(R) SQRTSD R, R; MULSD X12, R

#define FLOAT_ADD(R) ADDSD X12, R
#define FLOAT_MULTIPLY(R) MULSD X12, R
#define FUSED(R) VFMADD213SD X12, X12, R
#define FLOAT_DIVIDE(R) DIVSS X12, R
#define DOUBLE_DIVIDE(R) DIVSD X12, R
#define CONVERT(R) CVTTSD2SQ R, AX; CVTSQ2SD AX, R
#define VECTOR(R) PADDL X12, R
#define VECTOR_MULTIPLY(R) PMULLW X12, R

INTEGER_CLASS(·moves, MOVE)
INTEGER_CLASS(·integers, ADD)
INTEGER_CLASS(·multiplies, MULTIPLY)
INTEGER_CLASS(·longMultiplies, LONG_MULTIPLY)
INTEGER_CLASS(·wideMultiplies, WIDE_MULTIPLY)
INTEGER_CLASS(·signedSelects, SIGNED_SELECT)
INTEGER_CLASS(·divides, DIVIDE)
INTEGER_CLASS(·longDivides, LONG_DIVIDE)
VECTOR_CLASS(·floatAdds, FLOAT_ADD, DOUBLE)
VECTOR_CLASS(·floatMultiplies, FLOAT_MULTIPLY, DOUBLE)
VECTOR_CLASS(·fusedMultiplyAdds, FUSED, DOUBLE)
VECTOR_CLASS(·floatDivides, FLOAT_DIVIDE, SINGLE)
VECTOR_CLASS(·doubleDivides, DOUBLE_DIVIDE, DOUBLE)
VECTOR_CLASS(·floatRoots, FLOAT_ROOT, LARGER_SINGLE)
VECTOR_CLASS(·doubleRoots, DOUBLE_ROOT, LARGER_DOUBLE)
VECTOR_CLASS(·converts, CONVERT, DOUBLE)
VECTOR_CLASS(·vectors, VECTOR, DOUBLE)
VECTOR_CLASS(·vectorMultiplies, VECTOR_MULTIPLY, DOUBLE)

// SI and DI point at the data, and DX is 0. The flags say "not equal" in every round.
#define LOOP(NAME, BODY) \
TEXT NAME(SB), NOSPLIT, $0-16; \
	MOVQ rounds+0(FP), CX; \
	MOVQ data+8(FP), SI; \
	LEAQ 8(SI), DI; \
	XORL DX, DX; \
	TESTQ CX, CX; \
	REPEAT(round, BODY)

#define NOP4 LONG $0x00401f0f
#define NOP8 QUAD $0x0000000000841f0f
#define EACH_WORD(OP) OP(0); OP(8); OP(16); OP(24); OP(32); OP(40); OP(48); OP(56)
#define LOAD(AT) MOVQ AT(SI), AX
#define VECTOR_LOAD(AT) MOVSD AT(SI), X0
#define STORE(AT) MOVQ AX, AT(SI)

// FORWARD's load and store use different address registers, since some cores forward at no cost if they are the same.
#define FORWARD MOVQ AX, (SI)(DX*1); MOVQ -8(DI), AX
#define VECTOR_FORWARD MOVSD X0, (SI); MOVSD (SI), X0
#define FAILED_FORWARD MOVL AX, (SI); MOVQ (SI), AX
#define ATOMIC LOCK; XADDQ AX, (SI)
#define COLLIDE ADDQ SI, BX; MOVQ SI, AX; MULQ SI
#define SQUARE IMULL AX, AX
#define NEXT_WORD MOVQ (SI), AX; ADDQ $8, SI
#define BRANCH_ON_BIT SHRQ $1, AX; JCC 2(PC); NOP8

// The loop's own two instructions count as slots.
LOOP(·slots, TIMES48(NOP4; NOP4; NOP4); TIMES6(TIMES6(NOP4)); TIMES6(NOP4); TIMES4(NOP4))
LOOP(·collisions, TIMES48(COLLIDE))
LOOP(·loads, TIMES6(EACH_WORD(LOAD)))
LOOP(·vectorLoads, TIMES6(EACH_WORD(VECTOR_LOAD)))
LOOP(·stores, TIMES6(EACH_WORD(STORE)))
LOOP(·forwards, TIMES48(FORWARD))
LOOP(·vectorForwards, TIMES48(VECTOR_FORWARD))
LOOP(·failedForwards, TIMES48(FAILED_FORWARD))
LOOP(·atomics, TIMES48(ATOMIC))
LOOP(·branches, TIMES48(JEQ 2(PC); NOP4))
LOOP(·takenBranches, TIMES48(JNE 4(PC); NOP8; NOP8; NOP8))
LOOP(·calls, TIMES6(TIMES4(CALL leaf<>(SB); NOP8; NOP8)))
LOOP(·branchesOnBits, NEXT_WORD; TIMES48(BRANCH_ON_BIT))

#define BRANCH_LOOP(NAME, MULTIPLIES, SKIPPED, SHARED) \
TEXT NAME(SB), NOSPLIT, $0-16; \
	MOVQ rounds+0(FP), CX; \
	MOVQ data+8(FP), SI; \
round: \
	MOVBLZX (SI), AX; \
	ADDQ $1, SI; \
	MULTIPLIES; \
	TESTL $1, AX; \
	JEQ join; \
	SKIPPED; \
join: \
	SHARED; \
	DECQ CX; \
	JNE round; \
	RET

// The assembler drops a NOP.
#define EIGHT_SUMS ADD(R8); ADD(R9); ADD(R10); ADD(R11); ADD(R12); ADD(R13); ADD(DX); ADD(DI)
BRANCH_LOOP(·bareBranches, NOP, ADD(R8), NOP)
BRANCH_LOOP(·busyBranches, NOP, EIGHT_SUMS, EIGHT_SUMS)
BRANCH_LOOP(·lateBranches, SQUARE; SQUARE, EIGHT_SUMS, NOP)

TEXT ·runCode(SB), NOSPLIT, $0-24
	MOVQ rounds+0(FP), CX
	MOVQ code+8(FP), SI
	MOVQ data+16(FP), DI
	REPEAT(round, CALL SI)

TEXT leaf<>(SB), NOSPLIT|NOFRAME, $0
	RET

TEXT ·tightLoop(SB), NOSPLIT, $0-8
	MOVQ rounds+0(FP), CX
	REPEAT(round, NOP4)

// The two copies start 96 bytes apart, so that one of them crosses a line of code wherever the function lies.
#define SHORT EACH_INTEGER(ADD); TIMES4(NOP4); NOP4

TEXT ·shortLoop(SB), NOSPLIT, $0-9
	MOVQ rounds+0(FP), CX
	CMPB isShifted+8(FP), $0
	JNE  shifted
	REPEAT(round, SHORT)
	TIMES4(NOP8)
	NOP8
	NOP4
	WORD $0x9066
	REPEAT(shifted, SHORT)

// Each filler takes four bytes, and a physical register while it is in flight. twoMisses calls into the sled of
// fillers at `distance` instructions before its end.
#define FILLER LEAQ (BX)(BX*1), R8

TEXT sled<>(SB), NOSPLIT|NOFRAME, $0
	TIMES4(TIMES4(TIMES4(TIMES4(TIMES4(FILLER)))))
	RET

TEXT nopSled<>(SB), NOSPLIT|NOFRAME, $0
	TIMES4(TIMES4(TIMES4(TIMES4(TIMES4(NOP4)))))
	RET

TEXT ·twoMisses(SB), NOSPLIT, $0-25
	MOVQ rounds+0(FP), CX
	MOVQ cursors+8(FP), DX
	MOVQ $const_sledLength, AX
	SUBQ distance+16(FP), AX
	SHLQ $2, AX
	LEAQ sled<>(SB), R9
	LEAQ nopSled<>(SB), R10
	CMPB hasNops+24(FP), $0
	CMOVQNE R10, R9
	ADDQ AX, R9
	MOVQ (DX), SI
	MOVQ 8(DX), DI

round:
	MOVQ (SI), SI
	LEAQ 1(SI), AX
	CALL R9
	MOVQ (DI), DI
	LEAQ 1(DI), AX
	CALL R9
	DECQ CX
	JNE  round
	MOVQ SI, (DX)
	MOVQ DI, 8(DX)
	RET
