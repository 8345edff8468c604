/*
 * Load-dependent Ritz vectors (Wilson, Yuan and Dickens), which is block Lanczos started from the
 * loads that matter: those on the tip, and the inertia of the base's motions. Each step matches two
 * more terms of the end receptances' series in the square of the frequency.
 */
#include "rcsa/fluted/component.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/memory.h"

#define MEGABYTE 1e6
/* A field is dropped as dependent if orthogonalising leaves less than this share of its energy. */
#define INDEPENDENT 1e-9

/* Blocks of fields. The basis is orthonormal in the stiffness. */
struct reduction {
	struct block_cholesky *cholesky;
	const struct harmonic *harmonic;
	int length; /* A field has this many unknowns. */
	int count;
	double *basis, *loads, *inertia; /* the fields, and the stiffness and the mass times them */
	/* the inertia of each rigid motion, and then a unit load on the tip in each */
	double *ends;
	double *square; /* room for the products of all the fields */
};

static double *field_at(const struct reduction *work, double *block, int index)
{
	return &block[(ptrdiff_t)index * work->length];
}

static int basis_room(const struct harmonic *harmonic)
{
	return KRYLOV_STEPS * 2 * harmonic->freedoms;
}

static double bytes_needed(const struct solid *solid)
{
	struct harmonic harmonics[HARMONICS_MAX];
	const struct harmonic *largest = &harmonics[harmonics_of(solid, harmonics) - 1];

	return block_cholesky_bytes(solid, largest) +
	       4.0 * sizeof(double) * basis_room(largest) * largest->size * solid_levels(solid);
}

static int lay_out(const struct fluted_tool *tool, struct solid *solid, struct error *err)
{
	if (solid_lay_out(tool, solid, err))
		return -1;

	double bytes = bytes_needed(solid);

	if (bytes <= FLUTED_BYTES_MAX && tool->order <= ORDER_MAX)
		return 0;
	solid->tool.order = ORDER_MAX;
	while (solid->tool.order > ORDER_MIN && bytes_needed(solid) > FLUTED_BYTES_MAX)
		solid->tool.order--;
	return fail(
		err,
		"order %d would take %.5g MB of memory; the limits are %.0f MB and order %d, so "
		"use order %d or less for this tool",
		tool->order, round(bytes / MEGABYTE), FLUTED_BYTES_MAX / MEGABYTE, ORDER_MAX,
		solid->tool.order);
}

int component_check(const struct fluted_tool *tool, struct error *err)
{
	struct solid solid;

	return lay_out(tool, &solid, err);
}

/* Multiplies the transpose of `left` by `right`. */
static void products(const struct reduction *work, const double *left, int rows,
		     const double *right, int columns, double *product)
{
	cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, rows, columns, work->length, 1, left,
		    work->length, right, work->length, 0, product, rows);
}

static void fill_rigid(struct reduction *work, struct component *component)
{
	const struct harmonic *harmonic = work->harmonic;
	const struct solid *solid = &component->solid;
	int count = harmonic->freedoms;

	for (int i = 0; i < count; i++)
		for (int level = 0; level < solid_levels(solid); level++)
			harmonic_rigid(harmonic, solid, harmonic->freedom[i],
				       solid_level_z(solid, level), 0,
				       field_at(work, work->basis, i) +
					       (ptrdiff_t)level * harmonic->size);
	block_cholesky_inertia(work->cholesky, work->basis, count, work->ends);
	products(work, work->basis, count, work->ends, count, work->square);
	for (int i = 0; i < count; i++)
		for (int k = 0; k < count; k++)
			component->mass[harmonic->freedom[i]][harmonic->freedom[k]] =
				work->square[i * count + k];
}

/* Tractions shaped like the rigid motions, combined so that each has one unit resultant. */
static void fill_tip_loads(struct reduction *work, const struct solid *solid)
{
	const struct harmonic *harmonic = work->harmonic;
	int count = harmonic->freedoms, tip = work->length - harmonic->size;
	double *loads = field_at(work, work->ends, count);

	for (int i = 0; i < count; i++) {
		double *motion = field_at(work, work->basis, i) + tip;

		harmonic_rigid(harmonic, solid, harmonic->freedom[i], solid->length, solid->length,
			       motion);
		block_cholesky_traction(work->cholesky, FACE_TIP, motion,
					field_at(work, loads, i) + tip);
	}
	products(work, work->basis, count, loads, count, work->square);
	LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'U', count, work->square, count);
	for (int pass = 0; pass < 2; pass++)
		cblas_dtrsm(CblasColMajor, CblasRight, CblasUpper, pass ? CblasTrans : CblasNoTrans,
			    CblasNonUnit, harmonic->size, count, 1, work->square, count,
			    loads + tip, work->length);
}

/* Removes from a block of loads the part that does work on the basis so far. */
static void orthogonalise(struct reduction *work, double *loads, int fields)
{
	for (int pass = 0; work->count && pass < 2; pass++) {
		products(work, work->basis, work->count, loads, fields, work->square);
		cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, work->length, fields,
			    work->count, -1, work->loads, work->length, work->square, work->count,
			    1, loads, work->length);
	}
}

/* Orthonormalises a new block, which starts at `first`, by Gram-Schmidt. */
static void admit(struct reduction *work, int first, int index)
{
	int length = work->length;
	double *field = field_at(work, work->basis, work->count);
	double *load = field_at(work, work->loads, work->count);

	memmove(field, field_at(work, work->basis, index), (size_t)length * sizeof(double));
	memmove(load, field_at(work, work->loads, index), (size_t)length * sizeof(double));

	double before = cblas_ddot(length, field, 1, load, 1);

	for (int i = first; i < work->count; i++) {
		double shared = cblas_ddot(length, field_at(work, work->basis, i), 1, load, 1);

		cblas_daxpy(length, -shared, field_at(work, work->basis, i), 1, field, 1);
		cblas_daxpy(length, -shared, field_at(work, work->loads, i), 1, load, 1);
	}

	double energy = cblas_ddot(length, field, 1, load, 1);

	if (!(before > 0 && energy > INDEPENDENT * before))
		return;
	cblas_dscal(length, 1 / sqrt(energy), field, 1);
	cblas_dscal(length, 1 / sqrt(energy), load, 1);
	work->count++;
}

static int grow_basis(struct reduction *work, const atomic_bool *stop, struct error *err)
{
	const double *next = work->ends;
	int fields = 2 * work->harmonic->freedoms;

	for (int step = 0; step < KRYLOV_STEPS && fields; step++) {
		int first = work->count;
		double *loads = field_at(work, work->loads, first);
		double *block = field_at(work, work->basis, first);
		size_t bytes = (size_t)fields * (size_t)work->length * sizeof(double);

		if (check_stop(stop, err))
			return -1;
		memcpy(loads, next, bytes);
		orthogonalise(work, loads, fields);
		memcpy(block, loads, bytes);
		block_cholesky_solve(work->cholesky, block, fields);
		for (int i = 0; i < fields; i++)
			admit(work, first, first + i);
		fields = work->count - first;
		block_cholesky_inertia(work->cholesky, block, fields,
				       field_at(work, work->inertia, first));
		next = field_at(work, work->inertia, first);
	}
	return 0;
}

/* Finds the modes by the Rayleigh-Ritz method, and writes their fields to `fields`. */
static int add_modes(struct reduction *work, double *fields, struct component *component,
		     struct error *err)
{
	const struct harmonic *harmonic = work->harmonic;
	double flexibility[COMPONENT_MODES_MAX], ends[CHOLESKY_BLOCK_MAX];
	int count = work->count;

	products(work, work->basis, count, work->inertia, count, work->square);
	if (LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'U', count, work->square, count, flexibility))
		return fail(err, "the modes of the flutes did not converge");
	cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, work->length, count, count, 1,
		    work->basis, work->length, work->square, count, 0, fields, work->length);
	for (int i = count - 1; i >= 0 && flexibility[i] > 0; i--) {
		struct clamped_mode *mode = &component->mode[component->count++];
		double *field = field_at(work, fields, i);

		cblas_dscal(work->length, 1 / sqrt(flexibility[i]), field, 1);
		products(work, work->ends, 2 * harmonic->freedoms, field, 1, ends);
		*mode = (struct clamped_mode){ .eigenvalue = 1 / flexibility[i],
					       .harmonic = harmonic->waves,
					       .field = field };
		for (int k = 0; k < harmonic->freedoms; k++) {
			mode->inertia[harmonic->freedom[k]] = ends[k];
			mode->tip[harmonic->freedom[k]] = ends[harmonic->freedoms + k];
		}
	}
	return 0;
}

static int reduce(struct component *component, int index, const atomic_bool *stop,
		  struct error *err)
{
	const struct harmonic *harmonic = &component->harmonic[index];
	size_t room = (size_t)basis_room(harmonic);
	size_t length = (size_t)harmonic->size * (size_t)solid_levels(&component->solid);
	struct reduction work = {
		.cholesky = block_cholesky_create(&component->solid, harmonic, stop, err),
		.harmonic = harmonic,
		.length = (int)length,
		.basis = allocate(room * length, sizeof(double), err),
		.loads = allocate(room * length, sizeof(double), err),
		.inertia = allocate(room * length, sizeof(double), err),
		.ends = allocate(room / KRYLOV_STEPS * length, sizeof(double), err),
		.square = allocate(room * room, sizeof(double), err),
	};
	int status = work.cholesky ? 0 : -1;

	if (!status && !(work.basis && work.loads && work.inertia && work.ends && work.square))
		status = -1;
	if (!status) {
		fill_rigid(&work, component);
		fill_tip_loads(&work, &component->solid);
		status = grow_basis(&work, stop, err) ||
			 add_modes(&work, work.loads, component, err);
	}
	component->fields[index] = work.loads; /* The modes have overwritten the loads. */
	block_cholesky_destroy(work.cholesky);
	free(work.basis);
	free(work.inertia);
	free(work.ends);
	free(work.square);
	return status ? -1 : 0;
}

struct component *component_create(const struct fluted_tool *tool, const atomic_bool *stop,
				   struct error *err)
{
	struct component *component = allocate(1, sizeof(*component), err);
	int status = component ? lay_out(tool, &component->solid, err) : -1;
	int harmonics = status ? 0 : harmonics_of(&component->solid, component->harmonic);

	for (int i = 0; !status && i < harmonics; i++)
		status = reduce(component, i, stop, err);
	if (!status)
		return component;
	component_destroy(component);
	return NULL;
}

void component_destroy(struct component *component)
{
	if (!component)
		return;
	for (int i = 0; i < HARMONICS_MAX; i++)
		free(component->fields[i]);
	free(component);
}
