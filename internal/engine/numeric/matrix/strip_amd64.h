// The body of a product kernel; DX points to a strip. The including file defines:
//
//	ROW0(OP) .. ROW5(OP)  OP applied to a row's entry of a and to its four sums
//	ALPHA, BETA           registers that are free once the sums are done
//	ZERO, FMA             clear a row's sums; add an entry of a times the row of b
//	LOAD_B                load the row of b at BX
//	SCALE, ADD_C, STORE   finish a row's sums, and store them in c
//
// SI and DI walk along rows 0 and 3 of a tile of a, whose stride is R8. BX walks
// down b, whose stride is R9. R11 and R12 are the tile's corners in a and c, R10
// is the stride of c, and R13 counts the rows that are left.

#define ROWS1(OP) ROW0(OP)
#define ROWS2(OP) ROW0(OP); ROW1(OP)
#define ROWS4(OP) ROWS2(OP); ROW2(OP); ROW3(OP)
#define ROWS6(OP) ROWS4(OP); ROW4(OP); ROW5(OP)

#define ADD_ROW(a, s0, s1, s2, s3) ADD_C(s0, s1, s2, s3); ADDQ R10, AX
#define STORE_ROW(a, s0, s1, s2, s3) STORE(s0, s1, s2, s3); ADDQ R10, R12; ADDQ R8, R11

// TILES does tiles of one height while they fit. Its last four arguments name its labels.
#define TILES(height, ROWS, tile, step, store, done) \
tile:                                    \
	CMPQ         R13, $height;           \
	JLT          done;                   \
	ROWS(ZERO);                          \
	MOVQ         R11, SI;                \
	LEAQ         (SI)(R8*2), DI;         \
	ADDQ         R8, DI;                 \
	MOVQ         strip_b(DX), BX;        \
	MOVQ         strip_depth(DX), CX;    \
	PCALIGN      $32;                    \
step:                                    \
	LOAD_B;                              \
	ROWS(FMA);                           \
	ADDQ         $8, SI;                 \
	ADDQ         $8, DI;                 \
	ADDQ         R9, BX;                 \
	DECQ         CX;                     \
	JNE          step;                   \
	VBROADCASTSD strip_alpha(DX), ALPHA; \
	ROWS(SCALE);                         \
	CMPQ         strip_beta(DX), $0;     \
	JEQ          store;                  \
	VBROADCASTSD strip_beta(DX), BETA;   \
	MOVQ         R12, AX;                \
	ROWS(ADD_ROW);                       \
store:                                   \
	ROWS(STORE_ROW);                     \
	SUBQ         $height, R13;           \
	JMP          tile;                   \
done:

	FLUSH_SUBNORMALS
	MOVQ strip_aStride(DX), R8
	MOVQ strip_bStride(DX), R9
	MOVQ strip_cStride(DX), R10
	MOVQ strip_a(DX), R11
	MOVQ strip_c(DX), R12
	MOVQ strip_rows(DX), R13
	TILES(6, ROWS6, tile6, step6, store6, done6)
	TILES(4, ROWS4, tile4, step4, store4, done4)
	TILES(2, ROWS2, tile2, step2, store2, done2)
	TILES(1, ROWS1, tile1, step1, store1, done1)
	RESTORE_AND_RETURN

#undef ROWS1
#undef ROWS2
#undef ROWS4
#undef ROWS6
#undef ADD_ROW
#undef STORE_ROW
#undef TILES
#undef ZERO
#undef LOAD_B
#undef FMA
#undef SCALE
#undef ADD_C
#undef STORE
