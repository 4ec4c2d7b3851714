//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "flush_amd64.h"

// Y0 to Y11 hold the sums, Y12 and Y13 a row of b, and Y14 an entry of a.

#define ROW0(OP) OP((SI), Y0, Y1, none, none)
#define ROW1(OP) OP((SI)(R8*1), Y2, Y3, none, none)
#define ROW2(OP) OP((SI)(R8*2), Y4, Y5, none, none)
#define ROW3(OP) OP((DI), Y6, Y7, none, none)
#define ROW4(OP) OP((DI)(R8*1), Y8, Y9, none, none)
#define ROW5(OP) OP((DI)(R8*2), Y10, Y11, none, none)
#define ALPHA Y14
#define BETA Y13

#define ZERO(a, s0, s1, s2, s3) VXORPD s0, s0, s0; VXORPD s1, s1, s1
#define LOAD_B VMOVUPD (BX), Y12; VMOVUPD 32(BX), Y13
#define FMA(a, s0, s1, s2, s3) VBROADCASTSD a, Y14; VFMADD231PD Y12, Y14, s0; VFMADD231PD Y13, Y14, s1
#define SCALE(a, s0, s1, s2, s3) VMULPD ALPHA, s0, s0; VMULPD ALPHA, s1, s1
#define ADD_C(s0, s1, s2, s3) VFMADD231PD (AX), BETA, s0; VFMADD231PD 32(AX), BETA, s1
#define STORE(s0, s1, s2, s3) VMOVUPD s0, (R12); VMOVUPD s1, 32(R12)

// func strip8AVX2(s *strip)
TEXT ·strip8AVX2(SB), NOSPLIT, $8-8
	MOVQ s+0(FP), DX
#include "strip_amd64.h"

// Y15 selects the lanes that lie within the strip.
#define ZERO(a, s0, s1, s2, s3) VXORPD s0, s0, s0
#define LOAD_B VMASKMOVPD (BX), Y15, Y12
#define FMA(a, s0, s1, s2, s3) VBROADCASTSD a, Y14; VFMADD231PD Y12, Y14, s0
#define SCALE(a, s0, s1, s2, s3) VMULPD ALPHA, s0, s0
#define ADD_C(s0, s1, s2, s3) VMASKMOVPD (AX), Y15, Y12; VFMADD231PD Y12, BETA, s0
#define STORE(s0, s1, s2, s3) VMASKMOVPD s0, Y15, (R12)

// func strip4AVX2(s *strip)
TEXT ·strip4AVX2(SB), NOSPLIT, $8-8
	MOVQ s+0(FP), DX
	MOVQ strip_width(DX), CX
	FIRST_LANES(CX, Y15)
#include "strip_amd64.h"
