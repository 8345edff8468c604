#include "rcsa/fluted/shank.h"

#include "rcsa/base/units.h"
#include "rcsa/beam/section.h"
#include "rcsa/fluted/tchebychev.h"

/* A polynomial of this degree follows a dozen half waves. */
#define DEGREE_OF_SECTION TCHEBYCHEV_DEGREE_MAX
#define SECTION_UNKNOWNS ((DEGREE_OF_SECTION + 1) * FREEDOMS)
/* A section shorter than this many diameters is left out: it only spoils the conditioning. */
#define SHORTEST 1e-3

void shank_of(const struct solid *solid, struct shank *shank)
{
	const struct cutter *cutter = &solid->tool.cutter;
	struct section sections[CUTTER_SECTIONS_MAX];
	size_t count = cutter_sections(cutter, cutter->length, sections) - 1;

	*shank = (struct shank){ 0 };
	if (count)
		sections[count - 1].length -= solid->collar;
	for (size_t i = 0; i < count; i++) {
		if (sections[i].length < SHORTEST * sections[i].outer)
			continue;
		shank->section[shank->count++] = sections[i];
		shank->length += sections[i].length;
	}
}

int shank_unknowns(const struct shank *shank)
{
	return ((int)shank->count * DEGREE_OF_SECTION + 1) * FREEDOMS;
}

/*
 * Gives what one unknown adds to each strain. A strain is the slope of its freedom, less the
 * section's rotation for the two shears.
 */
static void strains_of(int unknown, const struct cardinals *at, double length,
		       double strain[FREEDOMS])
{
	int point = unknown / FREEDOMS, freedom = unknown % FREEDOMS;

	for (int i = 0; i < FREEDOMS; i++)
		strain[i] = i == freedom ? at->slope[point] * 2 / length : 0;
	if (freedom == TURN_Y)
		strain[MOVE_X] = -at->value[point];
	if (freedom == TURN_X)
		strain[MOVE_Y] = at->value[point];
}

static void add_point(const struct section *section, const struct cardinals *at, double weight,
		      double *stiffness, double *mass, ptrdiff_t size)
{
	struct section_properties is = section_properties(section, 0);
	const double rigidity[FREEDOMS] = { creal(is.shearing), creal(is.shearing), is.stretching,
					    creal(is.bending),  creal(is.bending),  is.twisting };
	const double inertia[FREEDOMS] = { is.mass,   is.mass,   is.mass,
					   is.rotary, is.rotary, 2 * is.rotary };
	double strain[SECTION_UNKNOWNS][FREEDOMS];

	for (int i = 0; i < SECTION_UNKNOWNS; i++)
		strains_of(i, at, section->length, strain[i]);
	for (int i = 0; i < SECTION_UNKNOWNS; i++) {
		for (int k = 0; k < SECTION_UNKNOWNS; k++)
			for (int kind = 0; kind < FREEDOMS; kind++)
				stiffness[i * size + k] +=
					weight * rigidity[kind] * strain[i][kind] * strain[k][kind];
		for (int k = i % FREEDOMS; k < SECTION_UNKNOWNS; k += FREEDOMS)
			mass[i * size + k] += weight * inertia[i % FREEDOMS] *
					      at->value[i / FREEDOMS] * at->value[k / FREEDOMS];
	}
}

void shank_add(const struct shank *shank, double *stiffness, double *mass, int size)
{
	struct quadrature rule;

	tchebychev_quadrature(DEGREE_OF_SECTION, &rule);
	for (size_t i = 0; i < shank->count; i++) {
		size_t corner = i * DEGREE_OF_SECTION * FREEDOMS * ((size_t)size + 1);

		for (int k = 0; k < rule.count; k++)
			add_point(&shank->section[i], &rule.at[k],
				  rule.weight[k] * shank->section[i].length / 2, &stiffness[corner],
				  &mass[corner], size);
	}
}

void shank_motion(const struct shank *shank, const double *unknowns, double z,
		  double motion[FREEDOMS])
{
	size_t index = 0;

	while (index + 1 < shank->count && z > shank->section[index].length)
		z -= shank->section[index++].length;

	struct cardinals at = tchebychev_cardinals(
		DEGREE_OF_SECTION, clamp(2 * z / shank->section[index].length - 1, -1, 1));

	unknowns += index * DEGREE_OF_SECTION * FREEDOMS;
	for (int i = 0; i < FREEDOMS; i++)
		motion[i] = 0;
	for (int i = 0; i < SECTION_UNKNOWNS; i++)
		motion[i % FREEDOMS] += at.value[i / FREEDOMS] * unknowns[i];
}
