/*
 * In a frame that turns by t rad/m, the derivative along the fixed z axis is
 *
 *     D = d/dz + t (y d/dx - x d/dy)
 *
 * and the directions turn too, which adds -t v and t u to the two shear strains along z. A strain
 * is therefore a sum of two parts, one in a level's polynomial and one in its slope. The section is
 * integrated first, once for each pair of parts, and the length afterwards.
 */
#include "rcsa/fluted/element.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"
#include "rcsa/fluted/tchebychev.h"

#define NODES_MAX ((ORDER_MAX + 1) * (ORDER_MAX + 1))
#define PARTS 2

/*
 * The energy density is half the sum of the squares of these, with the first weighted by Lame's
 * constant, the next three by twice the shear modulus, and the last three by it once.
 */
enum strain {
	VOLUME,
	XX,
	YY,
	ZZ,
	XY,
	XZ,
	YZ,
	STRAINS
};

struct element_work {
	const struct solid *solid;
	struct quadrature rule;
	double complex position[ORDER_MAX + 1][NODES_MAX];
	double complex at[NODES_MAX], drift[NODES_MAX]; /* in one section, and their slopes in z */
	double *strains; /* by point and strain, then by part, node and direction */
	double *section; /* their products */
	double section_mass[NODES_MAX * NODES_MAX];
};

struct element *element_create(const struct solid *solid, struct error *err)
{
	struct element *element = allocate(1, sizeof(*element), err);
	size_t levels = (size_t)solid->tool.order + 1, nodes = levels * levels;
	size_t all = levels * nodes, columns = nodes * DIRECTIONS * PARTS;

	if (element) {
		*element = (struct element){
			.levels = (int)levels,
			.nodes = (int)nodes,
			.stiffness =
				allocate(all * all * DIRECTIONS * DIRECTIONS, sizeof(double), err),
			.mass = allocate(all * all, sizeof(double), err),
			.face = { allocate(nodes * nodes, sizeof(double), err),
				  allocate(nodes * nodes, sizeof(double), err) },
			.work = allocate(1, sizeof(*element->work), err),
		};
	}
	if (element && element->work) {
		element->work->solid = solid;
		element->work->strains = allocate(columns * STRAINS * (levels + 1) * (levels + 1),
						  sizeof(double), err);
		element->work->section = allocate(columns * columns, sizeof(double), err);
		tchebychev_quadrature(solid->tool.order, &element->work->rule);
		if (element->stiffness && element->mass && element->face[FACE_BASE] &&
		    element->face[FACE_TIP] && element->work->strains && element->work->section)
			return element;
	}
	element_destroy(element);
	return NULL;
}

void element_destroy(struct element *element)
{
	if (!element)
		return;
	if (element->work) {
		free(element->work->strains);
		free(element->work->section);
	}
	free(element->work);
	free(element->stiffness);
	free(element->mass);
	free(element->face[FACE_BASE]);
	free(element->face[FACE_TIP]);
	free(element);
}

/* The nodes' polynomials at one point of a section. */
struct sample {
	double area; /* that the point stands for */
	double value[NODES_MAX];
	double complex gradient[NODES_MAX];
	double complex sweep; /* how the fixed z direction crosses the mapped section */
};

static void sample_section(const struct element *element, int point, struct sample *sample)
{
	const struct element_work *work = element->work;
	int around = point / work->rule.count, outward = point % work->rule.count;
	const struct cardinals *along = &work->rule.at[around], *out = &work->rule.at[outward];
	double complex at = 0, drift = 0, by_out = 0, by_along = 0;
	double slope_out[NODES_MAX], slope_along[NODES_MAX];

	for (int i = 0; i < element->nodes; i++) {
		int spoke = i / element->levels, ring = i % element->levels;

		sample->value[i] = along->value[spoke] * out->value[ring];
		slope_out[i] = along->value[spoke] * out->slope[ring];
		slope_along[i] = along->slope[spoke] * out->value[ring];
		at += sample->value[i] * work->at[i];
		drift += sample->value[i] * work->drift[i];
		by_out += slope_out[i] * work->at[i];
		by_along += slope_along[i] * work->at[i];
	}

	double jacobian = wedge(by_out, by_along);

	for (int i = 0; i < element->nodes; i++)
		sample->gradient[i] =
			(slope_along[i] * by_out - slope_out[i] * by_along) * I / jacobian;
	sample->area = jacobian * work->rule.weight[around] * work->rule.weight[outward];
	sample->sweep = -work->solid->twist * at * I - drift;
}

/*
 * Fills in the strain that each displacement causes, scaled by the root of its modulus and of the
 * area.
 */
static void fill_strains(const struct element *element, const struct sample *sample, double *rows)
{
	const struct material *material = &element->work->solid->tool.cutter.material;
	double shear = sqrt(material_shear_modulus(material) * sample->area);
	double direct = sqrt(2) * shear, twist = element->work->solid->twist;
	double lame = direct * sqrt(material->poisson / (1 - 2 * material->poisson));
	const double root[STRAINS] = { lame, direct, direct, direct, shear, shear, shear };

	for (int i = 0; i < element->nodes; i++) {
		double value = sample->value[i];
		double dx = creal(sample->gradient[i]), dy = cimag(sample->gradient[i]);
		double dz = creal(sample->sweep) * dx + cimag(sample->sweep) * dy;
		const double parts[PARTS][STRAINS][DIRECTIONS] = {
			{ [VOLUME] = { dx, dy, dz },
			  [XX] = { dx, 0, 0 },
			  [YY] = { 0, dy, 0 },
			  [ZZ] = { 0, 0, dz },
			  [XY] = { dy, dx, 0 },
			  [XZ] = { dz, -twist * value, dx },
			  [YZ] = { twist * value, dz, dy } },
			{ [VOLUME] = { 0, 0, value },
			  [ZZ] = { 0, 0, value },
			  [XZ] = { value, 0, 0 },
			  [YZ] = { 0, value, 0 } },
		};

		for (int strain = 0; strain < STRAINS; strain++)
			for (int part = 0; part < PARTS; part++)
				for (int k = 0; k < DIRECTIONS; k++)
					rows[((strain * PARTS + part) * element->nodes + i) *
						     DIRECTIONS +
					     k] = root[strain] * parts[part][strain][k];
	}
}

static int integrate_section(struct element *element, const struct cardinals *up, double length,
			     struct error *err)
{
	struct element_work *work = element->work;
	int points = work->rule.count * work->rule.count, nodes = element->nodes;
	int columns = PARTS * nodes * DIRECTIONS;
	struct sample sample;

	for (int i = 0; i < nodes; i++) {
		work->at[i] = work->drift[i] = 0;
		for (int level = 0; level < element->levels; level++) {
			work->at[i] += up->value[level] * work->position[level][i];
			work->drift[i] += up->slope[level] * 2 / length * work->position[level][i];
		}
	}
	memset(work->section_mass, 0, sizeof(work->section_mass));
	for (int point = 0; point < points; point++) {
		sample_section(element, point, &sample);
		if (!(sample.area > 0))
			return fail(err,
				    "polynomials of order %d cannot follow the section without "
				    "folding it; raise the order, or smooth the section",
				    element->levels - 1);
		fill_strains(element, &sample,
			     &work->strains[(ptrdiff_t)point * STRAINS * columns]);
		cblas_dger(CblasColMajor, nodes, nodes, sample.area, sample.value, 1, sample.value,
			   1, work->section_mass, nodes);
	}
	cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, columns, columns, points * STRAINS, 1,
		    work->strains, columns, work->strains, columns, 0, work->section, columns);
	return 0;
}

/* Adds a square block, with `from_rows` between its columns, to one of `levels` squared. */
static void add_block(double *to, int levels, int row, int column, const double *from,
		      ptrdiff_t from_rows, int size, double weight)
{
	for (ptrdiff_t i = 0; i < size; i++)
		cblas_daxpy(size, weight, &from[i * from_rows], 1,
			    &to[(((ptrdiff_t)column * size + i) * levels + row) * size], 1);
}

static void add_section(struct element *element, const struct cardinals *up, double length,
			double thickness)
{
	const struct element_work *work = element->work;
	int levels = element->levels, size = element->nodes * DIRECTIONS;
	ptrdiff_t rows = (ptrdiff_t)PARTS * size;

	for (int pair = 0; pair < levels * levels; pair++) {
		int a = pair % levels, b = pair / levels;
		const double left[PARTS] = { up->value[a], up->slope[a] * 2 / length };
		const double right[PARTS] = { up->value[b], up->slope[b] * 2 / length };

		for (int i = 0; i < PARTS; i++)
			for (int k = 0; k < PARTS; k++)
				add_block(element->stiffness, levels, a, b,
					  &work->section[(k * rows + i) * size], rows, size,
					  thickness * left[i] * right[k]);
		add_block(element->mass, levels, a, b, work->section_mass, element->nodes,
			  element->nodes,
			  work->solid->tool.cutter.material.density * thickness * left[0] *
				  right[0]);
	}
}

int element_integrate(struct element *element, const struct stretch *stretch, int panel,
		      struct error *err)
{
	struct element_work *work = element->work;
	int order = element->levels - 1;
	size_t nodes = (size_t)element->nodes, all = (size_t)element->levels * nodes;

	for (int level = 0; level <= order; level++) {
		double z = solid_level_z(work->solid, stretch->first * order + level);

		for (int i = 0; i < element->nodes; i++)
			work->position[level][i] =
				solid_node(work->solid, element_node(element, panel, i), z);
	}
	memset(element->stiffness, 0, all * all * DIRECTIONS * DIRECTIONS * sizeof(double));
	memset(element->mass, 0, all * all * sizeof(double));
	for (int i = 0; i < work->rule.count; i++) {
		if (integrate_section(element, &work->rule.at[i], stretch->length, err))
			return -1;
		add_section(element, &work->rule.at[i], stretch->length,
			    work->rule.weight[i] * stretch->length / 2);
	}
	for (enum face face = 0; face < FACES; face++) {
		struct cardinals end = tchebychev_cardinals(order, face == FACE_TIP ? 1 : -1);

		if (integrate_section(element, &end, stretch->length, err))
			return -1;
		memcpy(element->face[face], work->section_mass, nodes * nodes * sizeof(double));
	}
	return 0;
}
