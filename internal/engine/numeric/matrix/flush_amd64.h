// Many processors take a hundred times longer on a subnormal number, and tail
// probabilities are full of them. A kernel therefore runs with the flags
// flush-to-zero and denormals-are-zero, and puts back the caller's before it
// returns. Assembly is never preempted, so no other code sees the change.
// Both macros need a frame of 8 bytes; the first overwrites AX.

#define FLUSH_SUBNORMALS \
	STMXCSR 0(SP);       \
	MOVL    0(SP), AX;   \
	ORL     $0x8040, AX; \
	MOVL    AX, 4(SP);   \
	LDMXCSR 4(SP)

#define RESTORE_AND_RETURN \
	LDMXCSR 0(SP); \
	VZEROUPPER;    \
	RET

// FIRST_LANES sets mask to select the first n of four lanes. It overwrites AX and n.
#define FIRST_LANES(n, mask) \
	LEAQ    ·laneMasks+32(SB), AX; \
	NEGQ    n;                     \
	VMOVDQU (AX)(n*8), mask
