//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "flush_amd64.h"

// Z0 to Z23 hold the sums, Z24 to Z27 a row of b, and Z28 an entry of a. K1
// selects the lanes of the last vector that lie within the strip.

#define ROW0(OP) OP((SI), Z0, Z1, Z2, Z3)
#define ROW1(OP) OP((SI)(R8*1), Z4, Z5, Z6, Z7)
#define ROW2(OP) OP((SI)(R8*2), Z8, Z9, Z10, Z11)
#define ROW3(OP) OP((DI), Z12, Z13, Z14, Z15)
#define ROW4(OP) OP((DI)(R8*1), Z16, Z17, Z18, Z19)
#define ROW5(OP) OP((DI)(R8*2), Z20, Z21, Z22, Z23)
#define ALPHA Z28
#define BETA Z29

#define MASK_LAST_VECTOR \
	MOVQ  strip_width(DX), CX; \
	NEGQ  CX;                  \
	ANDQ  $7, CX;              \
	MOVL  $0xff, AX;           \
	SHRL  CX, AX;              \
	KMOVW AX, K1

#define ZERO(a, s0, s1, s2, s3) VPXORQ s0, s0, s0
#define LOAD_B VMOVUPD.Z 0(BX), K1, Z24
#define FMA(a, s0, s1, s2, s3) VBROADCASTSD a, Z28; VFMADD231PD Z24, Z28, s0
#define SCALE(a, s0, s1, s2, s3) VMULPD ALPHA, s0, s0
#define ADD_C(s0, s1, s2, s3) VFMADD231PD 0(AX), BETA, K1, s0
#define STORE(s0, s1, s2, s3) VMOVUPD s0, K1, 0(R12)

// func strip8AVX512(s *strip)
TEXT ·strip8AVX512(SB), NOSPLIT, $8-8
	MOVQ s+0(FP), DX
	MASK_LAST_VECTOR
#include "strip_amd64.h"

#define ZERO(a, s0, s1, s2, s3) VPXORQ s0, s0, s0; VPXORQ s1, s1, s1
#define LOAD_B VMOVUPD 0(BX), Z24; VMOVUPD.Z 64(BX), K1, Z25
#define FMA(a, s0, s1, s2, s3) VBROADCASTSD a, Z28; VFMADD231PD Z24, Z28, s0; VFMADD231PD Z25, Z28, s1
#define SCALE(a, s0, s1, s2, s3) VMULPD ALPHA, s0, s0; VMULPD ALPHA, s1, s1
#define ADD_C(s0, s1, s2, s3) VFMADD231PD 0(AX), BETA, s0; VFMADD231PD 64(AX), BETA, K1, s1
#define STORE(s0, s1, s2, s3) VMOVUPD s0, 0(R12); VMOVUPD s1, K1, 64(R12)

// func strip16AVX512(s *strip)
TEXT ·strip16AVX512(SB), NOSPLIT, $8-8
	MOVQ s+0(FP), DX
	MASK_LAST_VECTOR
#include "strip_amd64.h"

#define ZERO(a, s0, s1, s2, s3) VPXORQ s0, s0, s0; VPXORQ s1, s1, s1; VPXORQ s2, s2, s2
#define LOAD_B VMOVUPD 0(BX), Z24; VMOVUPD 64(BX), Z25; VMOVUPD.Z 128(BX), K1, Z26
#define FMA(a, s0, s1, s2, s3) VBROADCASTSD a, Z28; VFMADD231PD Z24, Z28, s0; VFMADD231PD Z25, Z28, s1; VFMADD231PD Z26, Z28, s2
#define SCALE(a, s0, s1, s2, s3) VMULPD ALPHA, s0, s0; VMULPD ALPHA, s1, s1; VMULPD ALPHA, s2, s2
#define ADD_C(s0, s1, s2, s3) VFMADD231PD 0(AX), BETA, s0; VFMADD231PD 64(AX), BETA, s1; VFMADD231PD 128(AX), BETA, K1, s2
#define STORE(s0, s1, s2, s3) VMOVUPD s0, 0(R12); VMOVUPD s1, 64(R12); VMOVUPD s2, K1, 128(R12)

// func strip24AVX512(s *strip)
TEXT ·strip24AVX512(SB), NOSPLIT, $8-8
	MOVQ s+0(FP), DX
	MASK_LAST_VECTOR
#include "strip_amd64.h"

#define ZERO(a, s0, s1, s2, s3) VPXORQ s0, s0, s0; VPXORQ s1, s1, s1; VPXORQ s2, s2, s2; VPXORQ s3, s3, s3
#define LOAD_B VMOVUPD 0(BX), Z24; VMOVUPD 64(BX), Z25; VMOVUPD 128(BX), Z26; VMOVUPD.Z 192(BX), K1, Z27
#define FMA(a, s0, s1, s2, s3) VBROADCASTSD a, Z28; VFMADD231PD Z24, Z28, s0; VFMADD231PD Z25, Z28, s1; VFMADD231PD Z26, Z28, s2; VFMADD231PD Z27, Z28, s3
#define SCALE(a, s0, s1, s2, s3) VMULPD ALPHA, s0, s0; VMULPD ALPHA, s1, s1; VMULPD ALPHA, s2, s2; VMULPD ALPHA, s3, s3
#define ADD_C(s0, s1, s2, s3) VFMADD231PD 0(AX), BETA, s0; VFMADD231PD 64(AX), BETA, s1; VFMADD231PD 128(AX), BETA, s2; VFMADD231PD 192(AX), BETA, K1, s3
#define STORE(s0, s1, s2, s3) VMOVUPD s0, 0(R12); VMOVUPD s1, 64(R12); VMOVUPD s2, 128(R12); VMOVUPD s3, K1, 192(R12)

// func strip32AVX512(s *strip)
TEXT ·strip32AVX512(SB), NOSPLIT, $8-8
	MOVQ s+0(FP), DX
	MASK_LAST_VECTOR
#include "strip_amd64.h"
