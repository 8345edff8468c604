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

static double *stiffness_at(const struct block_cholesky *factors, int stretch, int row, int column)
{
	return entry(factors->matrix[stretch], factors->span + 1, row + 1, column);
}

static double *face_block(const struct block_cholesky *factors, double *blocks, int index)
{
	return entry(blocks, factors->face, 0, index * factors->face);
}

/* The first row of one of a span's levels. */
static int level_row(const struct block_cholesky *factors, int level)
{
	if (level == 0)
		return factors->inner;
	return (level == factors->solid->tool.order ? level : level - 1) * factors->face;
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

static void add_element(struct block_cholesky *factors, int stretch, const struct element *element,
			const struct terms *terms)
{
	int size = element->nodes * DIRECTIONS, all = element->levels * size;
	double weight = harmonic_weight(factors->harmonic), *matrix = factors->matrix[stretch];

	for (int k = 0; k < all; k++) {
		int column = level_row(factors, k / size);

		for (int level = 0; level < element->levels; level++) {
			int row = level_row(factors, level);
			const double *stiffness = entry(element->stiffness, all, level * size, k);
			const double *mass = entry(element->mass, all / DIRECTIONS,
						   level * element->nodes, k / DIRECTIONS);

			for (int i = 0; row >= column && i < size; i++)
				spread(matrix + 1, factors->span + 1, &terms[i], &terms[k % size],
				       row, column, weight * stiffness[i], CblasLower);
			for (int i = k % DIRECTIONS; row <= column && i < size; i += DIRECTIONS)
				spread(matrix, factors->span + 1, &terms[i], &terms[k % size], row,
				       column, weight * mass[i / DIRECTIONS], CblasUpper);
		}
	}
}

static void add_area(struct block_cholesky *factors, enum face face, const struct element *element,
		     const struct terms *terms)
{
	int size = element->nodes * DIRECTIONS;

	for (int k = 0; k < size; k++)
		for (int i = k % DIRECTIONS; i < size; i += DIRECTIONS)
			spread(factors->area[face], factors->face, &terms[i], &terms[k], 0, 0,
			       harmonic_weight(factors->harmonic) *
				       *entry(element->face[face], element->nodes, i / DIRECTIONS,
					      k / DIRECTIONS),
			       CblasLower);
}

static int assemble(struct block_cholesky *factors, int stretch, struct element *element,
		    struct error *err)
{
	const struct solid *solid = factors->solid;
	struct terms terms[TERMS_MAX] = { 0 };

	for (int panel = 0; panel < solid->tool.section.panels; panel++) {
		if (element_integrate(element, &solid->stretch[stretch], panel, err))
			return -1;
		for (int copy = 0; copy < factors->harmonic->copies; copy++) {
			for (int i = 0; i < element->nodes * DIRECTIONS; i++)
				terms[i] =
					harmonic_terms(factors->harmonic,
						       element_node(element, panel, i / DIRECTIONS),
						       copy, i % DIRECTIONS);
			add_element(factors, stretch, element, terms);
			if (stretch == 0)
				add_area(factors, FACE_BASE, element, terms);
			if (stretch == solid->stretches - 1)
				add_area(factors, FACE_TIP, element, terms);
		}
	}
	return 0;
}

/* Factorises `pivot`, and takes its part out of the `below` rows that `beside` ties to it. */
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

static void add_faces(struct block_cholesky *factors, int stretch, int span)
{
	int face = factors->face, near = factors->inner, far = near + face;

	for (int k = 0; k < face; k++) {
		cblas_daxpy(face - k, 1, stiffness_at(factors, stretch, near + k, near + k), 1,
			    entry(face_block(factors, factors->diagonal, span), face, k, k), 1);
		cblas_daxpy(face - k, 1, stiffness_at(factors, stretch, far + k, far + k), 1,
			    entry(face_block(factors, factors->diagonal, span + 1), face, k, k), 1);
		cblas_dcopy(face, stiffness_at(factors, stretch, far, near + k), 1,
			    entry(face_block(factors, factors->tie, span), face, 0, k), 1);
	}
}

/* Stiff springs on the base's mean motions. A face held at every node could not contract. */
static void hold_base(struct block_cholesky *factors)
{
	const struct harmonic *harmonic = factors->harmonic;
	double *motion = factors->gathered, *load = factors->product, *base = factors->diagonal;
	int face = factors->face;
	double stiffest = base[cblas_idamax(face * face, base, 1)];

	for (int i = 0; i < harmonic->freedoms; i++) {
		harmonic_rigid(harmonic, factors->solid, harmonic->freedom[i], 0, 0, motion);
		block_cholesky_traction(factors, FACE_BASE, motion, load);
		cblas_dsyr(CblasColMajor, CblasLower, face,
			   HOLDING * stiffest / cblas_ddot(face, load, 1, load, 1), load, 1, base,
			   face);
	}
}

static int factorise(struct block_cholesky *factors, struct element *element,
		     const atomic_bool *stop, struct error *err)
{
	const struct solid *solid = factors->solid;
	int inner = factors->inner, face = factors->face;

	for (int i = 0; i < solid->stretches; i++) {
		if (assemble(factors, i, element, err) || check_stop(stop, err) ||
		    eliminate(stiffness_at(factors, i, 0, 0), stiffness_at(factors, i, inner, 0),
			      stiffness_at(factors, i, inner, inner), inner, 2 * face,
			      factors->span + 1, err))
			return -1;
		for (int k = 0; k < solid->stretch[i].count; k++)
			add_faces(factors, i, solid->stretch[i].first + k);
	}
	hold_base(factors);
	for (int i = 0; i <= solid->spans; i++)
		if (check_stop(stop, err) ||
		    eliminate(face_block(factors, factors->diagonal, i),
			      face_block(factors, factors->tie, i),
			      face_block(factors, factors->diagonal, i + 1), face,
			      i < solid->spans ? face : 0, face, err))
			return -1;
	return 0;
}

static int allocate_blocks(struct block_cholesky *factors, struct error *err)
{
	size_t span = (size_t)factors->span, spans = (size_t)factors->solid->spans;
	size_t block = (size_t)factors->face * (size_t)factors->face;

	for (int i = 0; i < factors->solid->stretches; i++) {
		factors->matrix[i] = allocate((span + 1) * span, sizeof(double), err);
		if (!factors->matrix[i])
			return -1;
	}
	factors->diagonal = allocate((spans + 1) * block, sizeof(double), err);
	factors->tie = allocate(spans * block, sizeof(double), err);
	factors->area[FACE_BASE] = allocate(block, sizeof(double), err);
	factors->area[FACE_TIP] = allocate(block, sizeof(double), err);
	factors->gathered =
		allocate(span * spans * (size_t)CHOLESKY_BLOCK_MAX, sizeof(double), err);
	factors->product = allocate(span * spans * (size_t)CHOLESKY_BLOCK_MAX, sizeof(double), err);
	if (!factors->diagonal || !factors->tie || !factors->area[FACE_BASE] ||
	    !factors->area[FACE_TIP] || !factors->gathered || !factors->product)
		return -1;
	return 0;
}

struct block_cholesky *block_cholesky_create(const struct solid *solid,
					     const struct harmonic *harmonic,
					     const atomic_bool *stop, struct error *err)
{
	struct block_cholesky *factors = allocate(1, sizeof(*factors), err);

	if (!factors)
		return NULL;
	*factors = (struct block_cholesky){ .solid = solid,
					    .harmonic = harmonic,
					    .face = harmonic->size,
					    .inner = harmonic->size * (solid->tool.order - 1),
					    .span = harmonic->size * (solid->tool.order + 1),
					    .field = harmonic->size * solid_levels(solid) };

	struct element *element = element_create(solid, err);
	bool failed =
		!element || allocate_blocks(factors, err) || factorise(factors, element, stop, err);

	element_destroy(element);
	if (!failed)
		return factors;
	block_cholesky_destroy(factors);
	return NULL;
}

void block_cholesky_destroy(struct block_cholesky *factors)
{
	if (!factors)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(factors->matrix); i++)
		free(factors->matrix[i]);
	free(factors->diagonal);
	free(factors->tie);
	free(factors->area[FACE_BASE]);
	free(factors->area[FACE_TIP]);
	free(factors->gathered);
	free(factors->product);
	free(factors);
}

/* Where a level of a span starts in a block. Columns count a stretch's spans, field after field. */
static ptrdiff_t level_start(const struct block_cholesky *factors, const struct stretch *stretch,
			     int column, int level)
{
	ptrdiff_t field = column / stretch->count, span = stretch->first + column % stretch->count;

	return field * factors->field + (span * factors->solid->tool.order + level) * factors->face;
}

static void gather(struct block_cholesky *factors, const struct stretch *stretch,
		   const double *block, int columns)
{
	for (int k = 0; k < columns; k++)
		for (int level = 0; level <= factors->solid->tool.order; level++)
			cblas_dcopy(factors->face, &block[level_start(factors, stretch, k, level)],
				    1,
				    entry(factors->gathered, factors->span,
					  level_row(factors, level), k),
				    1);
}

/* Replaces the inner levels. Faces are shared, so `face_share` of each is added. */
static void scatter(const struct block_cholesky *factors, const struct stretch *stretch,
		    double *from, double face_share, double *block, int columns)
{
	int order = factors->solid->tool.order;

	for (int k = 0; k < columns; k++) {
		for (int level = 0; level <= order; level++) {
			const double *values =
				entry(from, factors->span, level_row(factors, level), k);
			double *to = &block[level_start(factors, stretch, k, level)];

			if (level % order)
				cblas_dcopy(factors->face, values, 1, to, 1);
			else
				cblas_daxpy(factors->face, face_share, values, 1, to, 1);
		}
	}
}

/* One half of the substitution through the inner levels: forward, or transposed and back. */
static void substitute(struct block_cholesky *factors, int index, CBLAS_TRANSPOSE way,
		       double *block, int fields)
{
	const struct stretch *stretch = &factors->solid->stretch[index];
	int columns = stretch->count * fields, inner = factors->inner, faces = 2 * factors->face;
	const double *beside = stiffness_at(factors, index, inner, 0);
	double *inside = factors->gathered, *outside = factors->gathered + inner;
	int rows = factors->span;

	gather(factors, stretch, block, columns);
	if (way == CblasTrans)
		cblas_dgemm(CblasColMajor, way, CblasNoTrans, inner, columns, faces, -1, beside,
			    rows + 1, outside, rows, 1, inside, rows);
	cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, way, CblasNonUnit, inner, columns, 1,
		    stiffness_at(factors, index, 0, 0), rows + 1, inside, rows);
	if (way == CblasNoTrans)
		cblas_dgemm(CblasColMajor, way, CblasNoTrans, faces, columns, inner, -1, beside,
			    rows + 1, inside, rows, 0, outside, rows);
	scatter(factors, stretch, factors->gathered, way == CblasNoTrans, block, columns);
}

static void solve_faces(struct block_cholesky *factors, CBLAS_TRANSPOSE way, double *block,
			int fields)
{
	int spans = factors->solid->spans, face = factors->face, back = way == CblasTrans;
	ptrdiff_t step = (ptrdiff_t)factors->solid->tool.order * face;

	for (int i = 0; i <= spans; i++) {
		int index = back ? spans - i : i;
		double *here = &block[index * step];

		if (i)
			cblas_dgemm(CblasColMajor, way, CblasNoTrans, face, fields, face, -1,
				    face_block(factors, factors->tie, index - !back), face,
				    back ? here + step : here - step, factors->field, 1, here,
				    factors->field);
		cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, way, CblasNonUnit, face, fields,
			    1, face_block(factors, factors->diagonal, index), face, here,
			    factors->field);
	}
}

void block_cholesky_solve(struct block_cholesky *factors, double *block, int fields)
{
	for (int i = 0; i < factors->solid->stretches; i++)
		substitute(factors, i, CblasNoTrans, block, fields);
	solve_faces(factors, CblasNoTrans, block, fields);
	solve_faces(factors, CblasTrans, block, fields);
	for (int i = 0; i < factors->solid->stretches; i++)
		substitute(factors, i, CblasTrans, block, fields);
}

void block_cholesky_inertia(struct block_cholesky *factors, const double *block, int fields,
			    double *loads)
{
	memset(loads, 0, (size_t)fields * (size_t)factors->field * sizeof(double));
	for (int i = 0; i < factors->solid->stretches; i++) {
		const struct stretch *stretch = &factors->solid->stretch[i];
		int columns = stretch->count * fields;

		gather(factors, stretch, block, columns);
		cblas_dsymm(CblasColMajor, CblasLeft, CblasUpper, factors->span, columns, 1,
			    factors->matrix[i], factors->span + 1, factors->gathered, factors->span,
			    0, factors->product, factors->span);
		scatter(factors, stretch, factors->product, 1, loads, columns);
	}
}

void block_cholesky_traction(const struct block_cholesky *factors, enum face face,
			     const double *level, double *loads)
{
	cblas_dsymv(CblasColMajor, CblasLower, factors->face, 1, factors->area[face], factors->face,
		    level, 1, 0, loads, 1);
}
