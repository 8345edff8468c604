/*
 * Cholesky's method in two stages. The levels inside a span are eliminated once for a whole
 * stretch. That leaves the faces between spans, which form a block-tridiagonal system.
 */
#include "rcsa/fluted/block_cholesky.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"
#include "rcsa/fluted/element.h"

#define TERMS_MAX ((ORDER_MAX + 1) * (ORDER_MAX + 1) * DIRECTIONS)
/* The springs that hold the base are this many times as stiff as the stiffest node there. */
#define HOLDING 1e5

/* Matrices are by columns. A span's rows hold its inner levels first, and then its two faces. */
struct block_cholesky {
	const struct solid *solid;
	const struct harmonic *harmonic;
	int face, inner, span; /* unknowns */
	int field;

	/*
	 * For each stretch, two symmetric matrices in one array with an extra row: the mass in the
	 * upper triangle, and from one row down the stiffness, and later its factor, in the lower.
	 */
	double *matrix[TRANSITION_SPANS_MAX + 2];
	/* The factor at each face, and for each span the block that ties its two faces. */
	double *diagonal, *tie;
	double *area[FACES];
	double *gathered, *product; /* a span's rows, for each span of a stretch and each field */
};

static double *entry(double *matrix, int rows, int row, int column)
{
	return &matrix[(ptrdiff_t)column * rows + row];
}

static double *stiffness_at(const struct block_cholesky *cholesky, int stretch, int row, int column)
{
	return entry(cholesky->matrix[stretch], cholesky->span + 1, row + 1, column);
}

static double *face_block(const struct block_cholesky *cholesky, double *blocks, int index)
{
	return entry(blocks, cholesky->face, 0, index * cholesky->face);
}

/* The first row of one of a span's levels. */
static int level_row(const struct block_cholesky *cholesky, int level)
{
	if (level == 0)
		return cholesky->inner;
	return (level == cholesky->solid->tool.order ? level : level - 1) * cholesky->face;
}

double block_cholesky_bytes(const struct solid *solid, const struct harmonic *harmonic)
{
	double span = (double)harmonic->size * (solid->tool.order + 1);

	return sizeof(double) *
	       (solid->stretches * square(span) + (2 * solid->spans + 4) * square(harmonic->size) +
		2 * span * solid->spans * CHOLESKY_BLOCK_MAX);
}

/* Adds `value` between two displacements, to the rows from `row` and the columns from `column`. */
static void spread(double *matrix, int rows, const struct terms *left, const struct terms *right,
		   int row, int column, double value, CBLAS_UPLO triangle)
{
	for (int k = 0; k < right->count; k++) {
		for (int i = 0; i < left->count; i++) {
			int r = row + left->index[i], c = column + right->index[k];

			if (triangle == CblasLower ? r >= c : r <= c)
				*entry(matrix, rows, r, c) +=
					left->weight[i] * right->weight[k] * value;
		}
	}
}

static void add_element(struct block_cholesky *cholesky, int stretch, const struct element *element,
			const struct terms *terms)
{
	int size = element->nodes * DIRECTIONS, all = element->levels * size;
	double weight = harmonic_weight(cholesky->harmonic), *matrix = cholesky->matrix[stretch];

	for (int k = 0; k < all; k++) {
		int column = level_row(cholesky, k / size);

		for (int level = 0; level < element->levels; level++) {
			int row = level_row(cholesky, level);
			const double *stiffness = entry(element->stiffness, all, level * size, k);
			const double *mass = entry(element->mass, all / DIRECTIONS,
						   level * element->nodes, k / DIRECTIONS);

			for (int i = 0; row >= column && i < size; i++)
				spread(matrix + 1, cholesky->span + 1, &terms[i], &terms[k % size],
				       row, column, weight * stiffness[i], CblasLower);
			for (int i = k % DIRECTIONS; row <= column && i < size; i += DIRECTIONS)
				spread(matrix, cholesky->span + 1, &terms[i], &terms[k % size], row,
				       column, weight * mass[i / DIRECTIONS], CblasUpper);
		}
	}
}

static void add_area(struct block_cholesky *cholesky, enum face face, const struct element *element,
		     const struct terms *terms)
{
	int size = element->nodes * DIRECTIONS;

	for (int k = 0; k < size; k++)
		for (int i = k % DIRECTIONS; i < size; i += DIRECTIONS)
			spread(cholesky->area[face], cholesky->face, &terms[i], &terms[k], 0, 0,
			       harmonic_weight(cholesky->harmonic) *
				       *entry(element->face[face], element->nodes, i / DIRECTIONS,
					      k / DIRECTIONS),
			       CblasLower);
}

static int assemble(struct block_cholesky *cholesky, int stretch, struct element *element,
		    struct error *err)
{
	const struct solid *solid = cholesky->solid;
	struct terms terms[TERMS_MAX] = { 0 };

	for (int panel = 0; panel < solid->tool.section.panels; panel++) {
		if (element_integrate(element, &solid->stretch[stretch], panel, err))
			return -1;
		for (int copy = 0; copy < cholesky->harmonic->copies; copy++) {
			for (int i = 0; i < element->nodes * DIRECTIONS; i++)
				terms[i] =
					harmonic_terms(cholesky->harmonic,
						       element_node(element, panel, i / DIRECTIONS),
						       copy, i % DIRECTIONS);
			add_element(cholesky, stretch, element, terms);
			if (stretch == 0)
				add_area(cholesky, FACE_BASE, element, terms);
			if (stretch == solid->stretches - 1)
				add_area(cholesky, FACE_TIP, element, terms);
		}
	}
	return 0;
}

/*
 * Factorises `pivot`, and forms the Schur complement in the `below` rows that `beside` couples to
 * it.
 */
static int eliminate(double *pivot, double *beside, double *rest, int size, int below, int rows,
		     struct error *err)
{
	if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', size, pivot, rows))
		return fail(err,
			    "the solid is too thin somewhere for its stiffness to be computed");
	cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, below, size, 1,
		    pivot, rows, beside, rows);
	cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, below, size, -1, beside, rows, 1, rest,
		    rows);
	return 0;
}

static void add_faces(struct block_cholesky *cholesky, int stretch, int span)
{
	int face = cholesky->face, near = cholesky->inner, far = near + face;

	for (int k = 0; k < face; k++) {
		cblas_daxpy(face - k, 1, stiffness_at(cholesky, stretch, near + k, near + k), 1,
			    entry(face_block(cholesky, cholesky->diagonal, span), face, k, k), 1);
		cblas_daxpy(face - k, 1, stiffness_at(cholesky, stretch, far + k, far + k), 1,
			    entry(face_block(cholesky, cholesky->diagonal, span + 1), face, k, k),
			    1);
		cblas_dcopy(face, stiffness_at(cholesky, stretch, far, near + k), 1,
			    entry(face_block(cholesky, cholesky->tie, span), face, 0, k), 1);
	}
}

/*
 * Holds the base's mean motions with stiff springs. A face fixed at every node could not contract.
 */
static void hold_base(struct block_cholesky *cholesky)
{
	const struct harmonic *harmonic = cholesky->harmonic;
	double *motion = cholesky->gathered, *load = cholesky->product, *base = cholesky->diagonal;
	int face = cholesky->face;
	double stiffest = base[cblas_idamax(face * face, base, 1)];

	for (int i = 0; i < harmonic->freedoms; i++) {
		harmonic_rigid(harmonic, cholesky->solid, harmonic->freedom[i], 0, 0, motion);
		block_cholesky_traction(cholesky, FACE_BASE, motion, load);
		cblas_dsyr(CblasColMajor, CblasLower, face,
			   HOLDING * stiffest / cblas_ddot(face, load, 1, load, 1), load, 1, base,
			   face);
	}
}

static int factorise(struct block_cholesky *cholesky, struct element *element,
		     const atomic_bool *stop, struct error *err)
{
	const struct solid *solid = cholesky->solid;
	int inner = cholesky->inner, face = cholesky->face;

	for (int i = 0; i < solid->stretches; i++) {
		if (assemble(cholesky, i, element, err) || check_stop(stop, err) ||
		    eliminate(stiffness_at(cholesky, i, 0, 0), stiffness_at(cholesky, i, inner, 0),
			      stiffness_at(cholesky, i, inner, inner), inner, 2 * face,
			      cholesky->span + 1, err))
			return -1;
		for (int k = 0; k < solid->stretch[i].count; k++)
			add_faces(cholesky, i, solid->stretch[i].first + k);
	}
	hold_base(cholesky);
	for (int i = 0; i <= solid->spans; i++)
		if (check_stop(stop, err) ||
		    eliminate(face_block(cholesky, cholesky->diagonal, i),
			      face_block(cholesky, cholesky->tie, i),
			      face_block(cholesky, cholesky->diagonal, i + 1), face,
			      i < solid->spans ? face : 0, face, err))
			return -1;
	return 0;
}

static int allocate_blocks(struct block_cholesky *cholesky, struct error *err)
{
	size_t span = (size_t)cholesky->span, spans = (size_t)cholesky->solid->spans;
	size_t block = (size_t)cholesky->face * (size_t)cholesky->face;

	for (int i = 0; i < cholesky->solid->stretches; i++) {
		cholesky->matrix[i] = allocate((span + 1) * span, sizeof(double), err);
		if (!cholesky->matrix[i])
			return -1;
	}
	cholesky->diagonal = allocate((spans + 1) * block, sizeof(double), err);
	cholesky->tie = allocate(spans * block, sizeof(double), err);
	cholesky->area[FACE_BASE] = allocate(block, sizeof(double), err);
	cholesky->area[FACE_TIP] = allocate(block, sizeof(double), err);
	cholesky->gathered =
		allocate(span * spans * (size_t)CHOLESKY_BLOCK_MAX, sizeof(double), err);
	cholesky->product =
		allocate(span * spans * (size_t)CHOLESKY_BLOCK_MAX, sizeof(double), err);
	if (!cholesky->diagonal || !cholesky->tie || !cholesky->area[FACE_BASE] ||
	    !cholesky->area[FACE_TIP] || !cholesky->gathered || !cholesky->product)
		return -1;
	return 0;
}

struct block_cholesky *block_cholesky_create(const struct solid *solid,
					     const struct harmonic *harmonic,
					     const atomic_bool *stop, struct error *err)
{
	struct block_cholesky *cholesky = allocate(1, sizeof(*cholesky), err);

	if (!cholesky)
		return NULL;
	*cholesky = (struct block_cholesky){ .solid = solid,
					     .harmonic = harmonic,
					     .face = harmonic->size,
					     .inner = harmonic->size * (solid->tool.order - 1),
					     .span = harmonic->size * (solid->tool.order + 1),
					     .field = harmonic->size * solid_levels(solid) };

	struct element *element = element_create(solid, err);
	bool failed = !element || allocate_blocks(cholesky, err) ||
		      factorise(cholesky, element, stop, err);

	element_destroy(element);
	if (!failed)
		return cholesky;
	block_cholesky_destroy(cholesky);
	return NULL;
}

void block_cholesky_destroy(struct block_cholesky *cholesky)
{
	if (!cholesky)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(cholesky->matrix); i++)
		free(cholesky->matrix[i]);
	free(cholesky->diagonal);
	free(cholesky->tie);
	free(cholesky->area[FACE_BASE]);
	free(cholesky->area[FACE_TIP]);
	free(cholesky->gathered);
	free(cholesky->product);
	free(cholesky);
}

/* Where a level of a span starts in a block. Columns count a stretch's spans, field after field. */
static ptrdiff_t level_start(const struct block_cholesky *cholesky, const struct stretch *stretch,
			     int column, int level)
{
	ptrdiff_t field = column / stretch->count, span = stretch->first + column % stretch->count;

	return field * cholesky->field +
	       (span * cholesky->solid->tool.order + level) * cholesky->face;
}

static void gather(struct block_cholesky *cholesky, const struct stretch *stretch,
		   const double *block, int columns)
{
	for (int k = 0; k < columns; k++)
		for (int level = 0; level <= cholesky->solid->tool.order; level++)
			cblas_dcopy(cholesky->face,
				    &block[level_start(cholesky, stretch, k, level)], 1,
				    entry(cholesky->gathered, cholesky->span,
					  level_row(cholesky, level), k),
				    1);
}

/* Replaces the inner levels. Faces are shared, so `face_share` of each is added. */
static void scatter(const struct block_cholesky *cholesky, const struct stretch *stretch,
		    double *from, double face_share, double *block, int columns)
{
	int order = cholesky->solid->tool.order;

	for (int k = 0; k < columns; k++) {
		for (int level = 0; level <= order; level++) {
			const double *values =
				entry(from, cholesky->span, level_row(cholesky, level), k);
			double *to = &block[level_start(cholesky, stretch, k, level)];

			if (level % order)
				cblas_dcopy(cholesky->face, values, 1, to, 1);
			else
				cblas_daxpy(cholesky->face, face_share, values, 1, to, 1);
		}
	}
}

/* One half of the substitution through the inner levels: forward, or transposed and back. */
static void substitute(struct block_cholesky *cholesky, int index, CBLAS_TRANSPOSE way,
		       double *block, int fields)
{
	const struct stretch *stretch = &cholesky->solid->stretch[index];
	int columns = stretch->count * fields, inner = cholesky->inner, faces = 2 * cholesky->face;
	const double *beside = stiffness_at(cholesky, index, inner, 0);
	double *inside = cholesky->gathered, *outside = cholesky->gathered + inner;
	int rows = cholesky->span;

	gather(cholesky, stretch, block, columns);
	if (way == CblasTrans)
		cblas_dgemm(CblasColMajor, way, CblasNoTrans, inner, columns, faces, -1, beside,
			    rows + 1, outside, rows, 1, inside, rows);
	cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, way, CblasNonUnit, inner, columns, 1,
		    stiffness_at(cholesky, index, 0, 0), rows + 1, inside, rows);
	if (way == CblasNoTrans)
		cblas_dgemm(CblasColMajor, way, CblasNoTrans, faces, columns, inner, -1, beside,
			    rows + 1, inside, rows, 0, outside, rows);
	scatter(cholesky, stretch, cholesky->gathered, way == CblasNoTrans, block, columns);
}

static void solve_faces(struct block_cholesky *cholesky, CBLAS_TRANSPOSE way, double *block,
			int fields)
{
	int spans = cholesky->solid->spans, face = cholesky->face, back = way == CblasTrans;
	ptrdiff_t step = (ptrdiff_t)cholesky->solid->tool.order * face;

	for (int i = 0; i <= spans; i++) {
		int index = back ? spans - i : i;
		double *here = &block[index * step];

		if (i)
			cblas_dgemm(CblasColMajor, way, CblasNoTrans, face, fields, face, -1,
				    face_block(cholesky, cholesky->tie, index - !back), face,
				    back ? here + step : here - step, cholesky->field, 1, here,
				    cholesky->field);
		cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, way, CblasNonUnit, face, fields,
			    1, face_block(cholesky, cholesky->diagonal, index), face, here,
			    cholesky->field);
	}
}

void block_cholesky_solve(struct block_cholesky *cholesky, double *block, int fields)
{
	for (int i = 0; i < cholesky->solid->stretches; i++)
		substitute(cholesky, i, CblasNoTrans, block, fields);
	solve_faces(cholesky, CblasNoTrans, block, fields);
	solve_faces(cholesky, CblasTrans, block, fields);
	for (int i = 0; i < cholesky->solid->stretches; i++)
		substitute(cholesky, i, CblasTrans, block, fields);
}

void block_cholesky_inertia(struct block_cholesky *cholesky, const double *block, int fields,
			    double *loads)
{
	memset(loads, 0, (size_t)fields * (size_t)cholesky->field * sizeof(double));
	for (int i = 0; i < cholesky->solid->stretches; i++) {
		const struct stretch *stretch = &cholesky->solid->stretch[i];
		int columns = stretch->count * fields;

		gather(cholesky, stretch, block, columns);
		cblas_dsymm(CblasColMajor, CblasLeft, CblasUpper, cholesky->span, columns, 1,
			    cholesky->matrix[i], cholesky->span + 1, cholesky->gathered,
			    cholesky->span, 0, cholesky->product, cholesky->span);
		scatter(cholesky, stretch, cholesky->product, 1, loads, columns);
	}
}

void block_cholesky_traction(const struct block_cholesky *cholesky, enum face face,
			     const double *level, double *loads)
{
	cblas_dsymv(CblasColMajor, CblasLower, cholesky->face, 1, cholesky->area[face],
		    cholesky->face, level, 1, 0, loads, 1);
}
