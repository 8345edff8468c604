#include "rcsa/fluted/free_modes.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"
#include "rcsa/fluted/shank.h"
#include "rcsa/fluted/tchebychev.h"

/* A mode is classed by how this many rings, of this many points each, move. */
#define RINGS 48
#define RING_POINTS 5

struct free_modes {
	struct component *component;
	struct shank shank;
	double turned; /* rad from the given section to the solid's fixed axes */
	int size;      /* unknowns: the shank's, and then the solid's clamped modes */
	size_t count;
	struct natural_mode mode[FREE_MODES_MAX];
	double *vectors; /* by falling frequency, so the rigid-body modes come last */
};

static double *mode_vector(const struct free_modes *modes, size_t index)
{
	return &modes->vectors[((size_t)modes->size - FREEDOMS - 1 - index) * (size_t)modes->size];
}

/* The base's freedoms are those of the shank's last point, which is all that joins the two. */
static void add_component(const struct free_modes *modes, double *stiffness, double *mass)
{
	const struct component *component = modes->component;
	ptrdiff_t size = modes->size, first = shank_unknowns(&modes->shank),
		  base = first - FREEDOMS;

	for (int i = 0; i < FREEDOMS; i++)
		for (int k = 0; k < FREEDOMS; k++)
			mass[(base + i) * size + base + k] += component->mass[i][k];
	for (int i = 0; i < component->count; i++) {
		ptrdiff_t row = first + i;

		stiffness[row * size + row] = component->mode[i].eigenvalue;
		mass[row * size + row] = 1;
		for (int k = 0; k < FREEDOMS; k++)
			mass[row * size + base + k] = mass[(base + k) * size + row] =
				component->mode[i].inertia[k];
	}
}

/* Solves the eigenproblem for 1 / (w^2 + shift), which makes the lowest modes the most precise. */
static int solve(struct free_modes *modes, double *stiffness, double *values, struct error *err)
{
	const struct fluted_tool *tool = &modes->component->solid.tool;
	const struct material *material = &tool->cutter.material;
	double shift = material->modulus / material->density / square(tool->cutter.length);
	double *mass = modes->vectors;
	int size = modes->size;

	shank_add(&modes->shank, stiffness, mass, size);
	add_component(modes, stiffness, mass);
	cblas_daxpy(size * size, shift, mass, 1, stiffness, 1);
	if (LAPACKE_dsygvd(LAPACK_COL_MAJOR, 1, 'V', 'L', size, mass, size, stiffness, size,
			   values))
		return fail(err, "the tool's modes did not converge");
	for (size_t i = 0; i < modes->count; i++) {
		double value = values[size - FREEDOMS - 1 - (int)i];

		if (!(value > 0 && value * shift < 1))
			return fail(err, "mode %zu of the tool is lost in rounding", i + 1);
		modes->mode[i].hz = sqrt(1 / value - shift) / TWO_PI;
		cblas_dscal(size, 1 / sqrt(value), mode_vector(modes, i), 1);
	}
	return 0;
}

/* Adds the displacement of each clamped mode at a point of the solid, in the turning frame. */
static void clamped_at(const struct component *component, double complex point, double z,
		       double displacements[][DIRECTIONS])
{
	struct place place = solid_locate(&component->solid, point, z);
	int order = component->solid.tool.order, points = order + 1;
	struct cardinals up = tchebychev_cardinals(order, place.up);
	struct cardinals along = tchebychev_cardinals(order, place.along);
	struct cardinals out = tchebychev_cardinals(order, place.out);

	for (int i = 0; i < points * points * DIRECTIONS; i++) {
		int direction = i % DIRECTIONS, ring = i / DIRECTIONS % points;
		int spoke = i / DIRECTIONS / points, last = -1;
		struct node node = { place.panel * order + spoke, ring };
		struct terms terms = { 0 };

		for (int k = 0; k < component->count; k++) {
			const struct clamped_mode *mode = &component->mode[k];
			const struct harmonic *harmonic = &component->harmonic[mode->harmonic];
			const double *level =
				&mode->field[(ptrdiff_t)place.span * order * harmonic->size];

			if (mode->harmonic != last)
				terms = harmonic_terms(harmonic, node, 0, direction);
			last = mode->harmonic;
			for (int a = 0; a < points; a++, level += harmonic->size)
				displacements[k][direction] += up.value[a] * along.value[spoke] *
							       out.value[ring] *
							       terms_sum(&terms, level);
		}
	}
}

static void turn_displacement(double displacement[DIRECTIONS], double angle)
{
	double complex turned = (displacement[MOVE_X] + displacement[MOVE_Y] * I) * turn_by(angle);

	displacement[MOVE_X] = creal(turned);
	displacement[MOVE_Y] = cimag(turned);
}

void free_modes_at(const struct free_modes *modes, const double point[DIRECTIONS],
		   double displacements[][DIRECTIONS])
{
	const struct component *component = modes->component;
	double complex across = (point[MOVE_X] + point[MOVE_Y] * I) * turn_by(modes->turned);
	double z = point[MOVE_Z] - modes->shank.length, angle = component->solid.twist * z;
	double clamped[COMPONENT_MODES_MAX][DIRECTIONS] = { 0 };
	int first = shank_unknowns(&modes->shank);
	bool solid = z >= 0 || !modes->shank.count;

	if (solid)
		clamped_at(component, across * turn_by(-angle), z, clamped);
	for (size_t i = 0; i < modes->count; i++) {
		const double *vector = mode_vector(modes, i);
		double motion[FREEDOMS], elastic[DIRECTIONS];

		memcpy(motion, &vector[first - FREEDOMS], sizeof(motion));
		if (!solid)
			shank_motion(&modes->shank, vector, point[MOVE_Z], motion);
		rigid_displacement(motion,
				   (double[]){ creal(across), cimag(across), solid ? z : 0 },
				   displacements[i]);
		cblas_dgemv(CblasColMajor, CblasNoTrans, DIRECTIONS, component->count, 1,
			    &clamped[0][0], DIRECTIONS, &vector[first], 1, 0, elastic, 1);
		turn_displacement(elastic, angle);
		for (int k = 0; k < DIRECTIONS; k++)
			displacements[i][k] += elastic[k];
		turn_displacement(displacements[i], -modes->turned);
	}
}

double complex free_modes_surface(const struct free_modes *modes, double z, double around)
{
	const struct solid *solid = &modes->component->solid;
	const struct mapping *section = &solid->tool.section;
	double panels = around * section->symmetry * section->panels, up = z - modes->shank.length;
	double complex edge = mapping_edge(section, (int)panels, 2 * (panels - floor(panels)) - 1);
	double radius = solid_rim(solid, edge, up), start = 0;

	for (size_t i = 0; up < 0 && i < modes->shank.count && start <= z; i++) {
		radius = modes->shank.section[i].outer / 2;
		start += modes->shank.section[i].length;
	}
	return mapping_slide(section, edge, radius) * turn_by(solid->twist * up - modes->turned);
}

/*
 * Adds each mode's kinetic energy in the rigid motions of the section at `z`. The section is taken
 * as round, and its motion is read from a ring that lies inside it.
 */
static void add_energies(const struct free_modes *modes, double z,
			 double energy[][MOTION_AXIAL + 1])
{
	double outer = 0, inner = INFINITY, bore = modes->component->solid.tool.cutter.bore / 2;
	double complex sideways[FREE_MODES_MAX] = { 0 }, tilt[FREE_MODES_MAX] = { 0 };
	double lengthways[FREE_MODES_MAX] = { 0 }, twist[FREE_MODES_MAX] = { 0 };
	double moved[FREE_MODES_MAX][DIRECTIONS];

	for (int i = 0; i < RINGS; i++) {
		double radius = cabs(free_modes_surface(modes, z, (double)i / RINGS));

		outer += radius / RINGS;
		inner = fmin(inner, radius);
	}
	for (int k = 0; k < RING_POINTS; k++) {
		double complex at = (inner + bore) / 2 * turn_by(TWO_PI * k / RING_POINTS);

		free_modes_at(modes, (double[]){ creal(at), cimag(at), z }, moved);
		for (size_t i = 0; i < modes->count; i++) {
			double complex across = moved[i][MOVE_X] + moved[i][MOVE_Y] * I;

			sideways[i] += across;
			lengthways[i] += moved[i][MOVE_Z];
			twist[i] += cimag(across / at);
			tilt[i] += 2 * moved[i][MOVE_Z] / at;
		}
	}

	double area = square(outer) - square(bore), gyration = (square(outer) + square(bore)) / 4;

	for (size_t i = 0; i < modes->count; i++) {
		energy[i][MOTION_BENDING] +=
			area * (square(cabs(sideways[i])) + gyration * square(cabs(tilt[i])));
		energy[i][MOTION_TORSION] += area * 2 * gyration * square(twist[i]);
		energy[i][MOTION_AXIAL] += area * square(lengthways[i]);
	}
}

static void classify(struct free_modes *modes)
{
	double length = modes->shank.length + modes->component->solid.length;
	double energy[FREE_MODES_MAX][MOTION_AXIAL + 1] = { 0 };

	for (int i = 0; i < RINGS; i++)
		add_energies(modes, length * (i + 0.5) / RINGS, energy);
	for (size_t i = 0; i < modes->count; i++)
		modes->mode[i].motion = (enum motion)cblas_idamax(MOTION_AXIAL + 1, energy[i], 1);
}

static int synthesise(struct free_modes *modes, struct error *err)
{
	const struct solid *solid = &modes->component->solid;

	shank_of(solid, &modes->shank);
	modes->turned = solid->twist * solid->length;
	modes->size = shank_unknowns(&modes->shank) + modes->component->count;

	size_t size = (size_t)modes->size;
	double *stiffness = allocate(size * (size + 1), sizeof(double), err);

	modes->vectors = allocate(size * size, sizeof(double), err);

	int status = stiffness && modes->vectors
			     ? solve(modes, stiffness, &stiffness[size * size], err)
			     : -1;

	free(stiffness);
	if (!status)
		classify(modes);
	return status;
}

struct free_modes *free_modes_create(const struct fluted_tool *tool, size_t count,
				     struct error *err)
{
	if (count > FREE_MODES_MAX) {
		error_write(err, "the 3-D model gives at most %d modes", FREE_MODES_MAX);
		return NULL;
	}

	struct free_modes *modes = allocate(1, sizeof(*modes), err);

	if (!modes)
		return NULL;
	modes->count = count;
	modes->component = component_create(tool, NULL, err);
	if (modes->component && !synthesise(modes, err))
		return modes;
	free_modes_destroy(modes);
	return NULL;
}

void free_modes_destroy(struct free_modes *modes)
{
	if (!modes)
		return;
	component_destroy(modes->component);
	free(modes->vectors);
	free(modes);
}

size_t free_modes_count(const struct free_modes *modes)
{
	return modes->count;
}

const struct fluted_tool *free_modes_tool(const struct free_modes *modes)
{
	return &modes->component->solid.tool;
}

struct natural_mode free_mode(const struct free_modes *modes, size_t index)
{
	return modes->mode[index];
}
