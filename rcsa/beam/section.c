#include "rcsa/beam/section.h"

#include <math.h>
#include <stdbool.h>

#include "rcsa/base/units.h"

/*
 * Length over diameter may reach ten times that of a gun drill. The limit catches a mistaken unit.
 */
#define SLENDERNESS_MAX 2000

/* At this helix, Bediz et al. found that flutes bend most like the bar of equal area. */
#define HELIX_OF_EQUAL_AREA (30 * DEGREE)

/* Cowper's shear coefficient for a tube whose bore is `ratio` of its diameter. */
static double shear_coefficient(double poisson, double ratio)
{
	double wall = square(1 + square(ratio));

	return 6 * (1 + poisson) * wall /
	       ((7 + 6 * poisson) * wall + (20 + 12 * poisson) * square(ratio));
}

static double disc_area(double diameter)
{
	return PI / 4 * square(diameter);
}

static double disc_moment(double diameter)
{
	return PI / 64 * square(square(diameter));
}

/* One material's part of a section. */
struct layer {
	double area, moment;   /* m^2, and m^4 about a diameter */
	double bending_moment; /* the part of `moment` that resists bending */
	double torsion;        /* Saint-Venant's constant, m^4 */
	double hollowness;     /* bore over diameter, for the shear coefficient */
};

static struct layer tube(double outer, double bore)
{
	double moment = disc_moment(outer) - disc_moment(bore);

	return (struct layer){ disc_area(outer) - disc_area(bore), moment, moment, 2 * moment,
			       bore / outer };
}

/*
 * Flutes hold their area farther out than a bar does. All of that second moment has inertia, but
 * the lands of twisted flutes cross the axial stress and shed it. In torsion the section warps,
 * for which Saint-Venant's estimate is A^4 / (4 pi^2 Ip).
 */
static void add_flutes(struct layer *layer, const struct section *section, double outer)
{
	double extra = disc_moment(section->inertia_diameter) - disc_moment(outer);
	double shed = fmin(1, square(sin(section->helix) / sin(HELIX_OF_EQUAL_AREA)));

	layer->moment += extra;
	layer->bending_moment += extra > 0 ? extra * (1 - shed) : extra;
	layer->torsion *= disc_moment(outer) / disc_moment(section->inertia_diameter);
}

static void add_layer(struct section_properties *sum, const struct material *material,
		      const struct layer *layer)
{
	double complex loss = 1 + material->loss_factor * I;
	double shear_modulus = material_shear_modulus(material);

	sum->bending += material->modulus * layer->bending_moment * loss;
	sum->shearing += shear_coefficient(material->poisson, layer->hollowness) * shear_modulus *
			 layer->area * loss;
	sum->mass += material->density * layer->area;
	sum->rotary += material->density * layer->moment;
	sum->stretching += material->modulus * layer->area;
	sum->twisting += shear_modulus * layer->torsion;
}

double section_outer_at(const struct section *section, double share)
{
	if (section->outer_end == 0)
		return section->outer;
	return section->outer + share * (section->outer_end - section->outer);
}

struct section_properties section_properties(const struct section *section, double share)
{
	struct section_properties sum = { 0 };
	double outer = section_outer_at(section, share);
	struct layer body = tube(outer, section->bore);

	if (section->inertia_diameter > 0)
		add_flutes(&body, section, outer);
	if (section->core > 0) {
		struct layer core = tube(section->core, 0);

		/* A shank that fills the bore carries shear across it, as in a solid bar. */
		if (section->core >= section->bore)
			body.hollowness = 0;
		add_layer(&sum, &section->core_material, &core);
	}
	add_layer(&sum, &section->material, &body);
	return sum;
}

struct section section_part(const struct section *section, double from, double to)
{
	struct section part = *section;

	part.length = section->length * fabs(to - from);
	part.outer = section_outer_at(section, from);
	part.outer_end = section_outer_at(section, to);
	return part;
}

static bool positive(double value)
{
	return isfinite(value) && value > 0;
}

static bool material_possible(const struct material *material)
{
	return positive(material->modulus) && positive(material->density) &&
	       material->poisson >= 0 && material->poisson <= 0.5 && material->loss_factor >= 0 &&
	       material->loss_factor <= 1;
}

int section_check(const struct section *section, struct error *err)
{
	double narrowest = fmin(section->outer, section_outer_at(section, 1));

	if (section->inertia_diameter > 0)
		narrowest = fmin(narrowest, section->inertia_diameter);
	if (!positive(section->length) || !positive(section->outer) ||
	    !positive(section_outer_at(section, 1)))
		return fail(err, "its length and diameter must be above zero");
	if (section->length > SLENDERNESS_MAX * narrowest)
		return fail(err, "%g mm across and %g mm long is a wire, not a beam",
			    narrowest / MM, section->length / MM);
	if (!(section->bore >= 0 && section->bore < narrowest))
		return fail(err, "a bore of %g mm does not fit in an outer diameter of %g mm",
			    section->bore / MM, narrowest / MM);
	if (!(section->core >= 0 && section->core <= section->bore))
		return fail(err, "a shank of %g mm does not fit in a bore of %g mm",
			    section->core / MM, section->bore / MM);
	if (!material_possible(&section->material) ||
	    (section->core > 0 && !material_possible(&section->core_material)))
		return fail(err, "no material has those properties");
	return 0;
}
