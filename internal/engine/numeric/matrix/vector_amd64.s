//go:build !purego

#include "textflag.h"
#include "flush_amd64.h"

// Four lanes of ones, then four of zeros.
DATA  ·laneMasks+0(SB)/8, $-1
DATA  ·laneMasks+8(SB)/8, $-1
DATA  ·laneMasks+16(SB)/8, $-1
DATA  ·laneMasks+24(SB)/8, $-1
GLOBL ·laneMasks(SB), RODATA|NOPTR, $64

#define VECTORS1(OP) OP(0, Y0)
#define VECTORS2(OP) VECTORS1(OP); OP(32, Y1)
#define VECTORS4(OP) VECTORS2(OP); OP(64, Y2); OP(96, Y3)
#define VECTORS8(OP) VECTORS4(OP); OP(128, Y4); OP(160, Y5); OP(192, Y6); OP(224, Y7)
#define ZERO(at, sum) VXORPD sum, sum, sum
#define STORE(at, sum) VMOVUPD sum, at(DI)

// In combineAVX2, Y12 is a weight, Y13 alpha, Y14 beta and Y15 the mask of a part of a vector.
#define WEIGH(at, sum) VFMADD231PD at(BX), Y12, sum
#define SCALE(at, sum) VMULPD Y13, sum, sum
#define KEEP(at, sum) VFMADD231PD at(DI), Y14, sum
#define WEIGH_PART(at, sum) VMASKMOVPD (BX), Y15, Y11; VFMADD231PD Y11, Y12, sum
#define KEEP_PART(at, sum) VMASKMOVPD (DI), Y15, Y11; VFMADD231PD Y11, Y14, sum
#define STORE_PART(at, sum) VMASKMOVPD sum, Y15, (DI)

// COLUMNS does blocks of width columns while at least need of the DX are left.
// Its last five arguments name its labels.
#define COLUMNS(need, width, VECTORS, WEIGH_OP, KEEP_OP, STORE_OP, block, step, summed, store, done) \
block:                            \
	CMPQ         DX, $need;       \
	JLT          done;            \
	VECTORS(ZERO);                \
	MOVQ         R8, BX;          \
	XORL         CX, CX;          \
	TESTQ        R10, R10;        \
	JEQ          summed;          \
step:                             \
	VBROADCASTSD (SI)(CX*8), Y12; \
	VECTORS(WEIGH_OP);            \
	ADDQ         R9, BX;          \
	INCQ         CX;              \
	CMPQ         CX, R10;         \
	JLT          step;            \
	VECTORS(SCALE);               \
summed:                           \
	TESTQ        R11, R11;        \
	JEQ          store;           \
	VECTORS(KEEP_OP);             \
store:                            \
	VECTORS(STORE_OP);            \
	ADDQ         $(8*width), DI;  \
	ADDQ         $(8*width), R8;  \
	SUBQ         $width, DX;      \
	JMP          block;           \
done:

// func combineAVX2(dst []float64, alpha float64, weights []float64, rows *float64, stride int, beta float64)
TEXT ·combineAVX2(SB), NOSPLIT, $8-80
	FLUSH_SUBNORMALS
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), DX
	VBROADCASTSD alpha+24(FP), Y13
	MOVQ         weights_base+32(FP), SI
	MOVQ         weights_len+40(FP), R10
	MOVQ         rows+56(FP), R8
	MOVQ         stride+64(FP), R9
	SHLQ         $3, R9
	VBROADCASTSD beta+72(FP), Y14
	MOVQ         beta+72(FP), R11
	COLUMNS(32, 32, VECTORS8, WEIGH, KEEP, STORE, block8, step8, summed8, store8, done8)
	COLUMNS(16, 16, VECTORS4, WEIGH, KEEP, STORE, block4, step4, summed4, store4, done4)
	COLUMNS(8, 8, VECTORS2, WEIGH, KEEP, STORE, block2, step2, summed2, store2, done2)
	COLUMNS(4, 4, VECTORS1, WEIGH, KEEP, STORE, block1, step1, summed1, store1, done1)
	MOVQ         DX, CX
	FIRST_LANES(CX, Y15)
	COLUMNS(1, 4, VECTORS1, WEIGH_PART, KEEP_PART, STORE_PART, block0, step0, summed0, store0, done0)
	RESTORE_AND_RETURN

#define DOT(at, sum) VMOVUPD at(SI), Y8; VFMADD231PD at(BX), Y8, sum

// func dotsAVX2(dst []float64, alpha float64, rows *float64, stride int, x []float64)
TEXT ·dotsAVX2(SB), NOSPLIT, $8-72
	FLUSH_SUBNORMALS
	MOVQ   dst_base+0(FP), DI
	MOVQ   dst_len+8(FP), DX
	VMOVSD alpha+24(FP), X13
	MOVQ   rows+32(FP), R8
	MOVQ   stride+40(FP), R9
	MOVQ   x_len+56(FP), CX
	ANDQ   $3, CX
	FIRST_LANES(CX, Y15)

row:
	VECTORS4(ZERO)
	MOVQ R8, BX
	MOVQ x_base+48(FP), SI
	MOVQ x_len+56(FP), CX

sixteen:
	CMPQ CX, $16
	JLT  four
	VECTORS4(DOT)
	ADDQ $128, SI
	ADDQ $128, BX
	SUBQ $16, CX
	JMP  sixteen

four:
	CMPQ CX, $4
	JLT  part
	VECTORS1(DOT)
	ADDQ $32, SI
	ADDQ $32, BX
	SUBQ $4, CX
	JMP  four

part:
	TESTQ       CX, CX
	JEQ         total
	VMASKMOVPD  (SI), Y15, Y8
	VMASKMOVPD  (BX), Y15, Y9
	VFMADD231PD Y8, Y9, Y1

total:
	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VUNPCKHPD    X0, X0, X1
	VADDSD       X1, X0, X0
	VFMADD213SD  (DI), X13, X0
	VMOVSD       X0, (DI)
	ADDQ         $8, DI
	LEAQ         (R8)(R9*8), R8
	DECQ         DX
	JNE          row
	RESTORE_AND_RETURN

#define AXPY(at, sum) VMOVUPD at(SI), sum; VFMADD213PD at(DI), Y13, sum; STORE(at, sum)

// func axpyAVX2(dst []float64, alpha float64, x []float64)
TEXT ·axpyAVX2(SB), NOSPLIT, $8-56
	FLUSH_SUBNORMALS
	MOVQ         dst_base+0(FP), DI
	VBROADCASTSD alpha+24(FP), Y13
	MOVQ         x_base+32(FP), SI
	MOVQ         x_len+40(FP), CX

sixteen:
	CMPQ CX, $16
	JLT  four
	VECTORS4(AXPY)
	ADDQ $128, SI
	ADDQ $128, DI
	SUBQ $16, CX
	JMP  sixteen

four:
	CMPQ CX, $4
	JLT  one
	VECTORS1(AXPY)
	ADDQ $32, SI
	ADDQ $32, DI
	SUBQ $4, CX
	JMP  four

one:
	TESTQ       CX, CX
	JEQ         done
	VMOVSD      (SI), X0
	VFMADD213SD (DI), X13, X0
	VMOVSD      X0, (DI)
	ADDQ        $8, SI
	ADDQ        $8, DI
	DECQ        CX
	JMP         one

done:
	RESTORE_AND_RETURN
