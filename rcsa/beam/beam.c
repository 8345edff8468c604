/*
 * With deflection x, rotation theta, moment M and shear force V, a uniform beam obeys
 *
 *     x' = theta + V / kGA       theta' = M / EI
 *     M' = -V - rho I w^2 theta      V' = -rho A w^2 x
 *
 * The solution is a transfer matrix of Krylov-Duncan functions. They are summed as power series,
 * because as differences of sines and hyperbolic sines they cancel at low frequencies and change
 * form at Timoshenko's cut-off. Transfer matrices grow exponentially with length, so they are
 * multiplied over less than a wavelength only, and such spans are joined as receptances.
 */
#include "rcsa/beam/beam.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"
#include "rcsa/beam/join.h"
#include "rcsa/beam/section.h"

/*
 * A span ends when wavenumber times length reaches this, in rad. Rounding error grows as its
 * exponential.
 */
#define SPAN_PHASE 3.0
/* A series stops at terms this small beside its first. */
#define SERIES_TOLERANCE 1e-17
/*
 * A cone is divided into steps, one for each such change in the logarithm of its wall's thickness.
 * A slender cone takes more, so that each is well under a wavelength, but no step is made for a
 * negligible change.
 */
#define CONE_STEP 0.2
#define CONE_STEP_DIAMETERS 1.0
#define CONE_STEP_LEAST 0.01

/* A uniform piece. */
struct slice {
	double length;
	double complex bend, shear; /* 1 / EI and 1 / kGA */
	double mass, rotary;        /* rho A and rho I */
};

struct beam {
	size_t count;
	struct slice slices[];
};

static struct slice slice_of(struct section_properties properties, double length,
			     enum beam_theory theory)
{
	bool timoshenko = theory == BEAM_TIMOSHENKO;

	return (struct slice){ .length = length,
			       .bend = 1 / properties.bending,
			       .shear = timoshenko ? 1 / properties.shearing : 0,
			       .mass = properties.mass,
			       .rotary = timoshenko ? properties.rotary : 0 };
}

static struct slice slice_at(const struct section *section, double share, enum beam_theory theory)
{
	return slice_of(section_properties(section, share), section->length, theory);
}

/*
 * Returns the uniform slice for half of a cone's step, from the properties at the nearer and the
 * farther Gauss point.
 */
static struct slice half_step(const struct slice *near, const struct slice *far, double length)
{
	double lean = 0.5 - 1 / sqrt(3);

	return (struct slice){ .length = length / 2,
			       .bend = near->bend + lean * (far->bend - near->bend),
			       .shear = near->shear + lean * (far->shear - near->shear),
			       .mass = near->mass + lean * (far->mass - near->mass),
			       .rotary = near->rotary + lean * (far->rotary - near->rotary) };
}

/* Logarithm of the wall's thickness at the end over that at the start. */
static double taper(const struct section *section)
{
	return log((section_outer_at(section, 1) - section->bore) /
		   (section->outer - section->bore));
}

static size_t cone_steps(const struct section *section)
{
	double change = fabs(taper(section));
	double slenderness = section->length / fmin(section->outer, section_outer_at(section, 1));

	if (change == 0)
		return 0;
	return (size_t)ceil(clamp(slenderness / CONE_STEP_DIAMETERS, change / CONE_STEP,
				  change / CONE_STEP_LEAST));
}

/*
 * The fourth-order commutator-free Magnus rule, which amounts to two uniform slices a step. Steps
 * are shorter where the wall is thinner.
 */
static void add_cone(struct beam *beam, const struct section *section, enum beam_theory theory)
{
	size_t steps = cone_steps(section);
	double from = 0, gauss = 0.5 - 0.5 / sqrt(3);

	for (size_t i = 1; i <= steps; i++) {
		double to =
			expm1(taper(section) * (double)i / (double)steps) / expm1(taper(section));
		struct slice first = slice_at(section, from + gauss * (to - from), theory);
		struct slice second = slice_at(section, to - gauss * (to - from), theory);
		double length = section->length * (to - from);

		beam->slices[beam->count++] = half_step(&first, &second, length);
		beam->slices[beam->count++] = half_step(&second, &first, length);
		from = to;
	}
}

struct beam *beam_create(const struct section *sections, size_t count, enum beam_theory theory,
			 struct error *err)
{
	size_t slices = 0;

	if (!count) {
		error_write(err, "a beam needs at least one section");
		return NULL;
	}
	for (size_t i = 0; i < count; i++) {
		if (section_check(&sections[i], err)) {
			error_prepend(err, "section %zu", i + 1);
			return NULL;
		}
		slices += 1 + 2 * cone_steps(&sections[i]);
	}

	struct beam *beam = allocate(1, sizeof(*beam) + slices * sizeof(beam->slices[0]), err);

	if (!beam)
		return NULL;
	for (size_t i = 0; i < count; i++) {
		if (cone_steps(&sections[i]))
			add_cone(beam, &sections[i], theory);
		else
			beam->slices[beam->count++] = slice_at(&sections[i], 0, theory);
	}
	return beam;
}

void beam_destroy(struct beam *beam)
{
	free(beam);
}

/* Returns an upper bound on the undamped wavenumber, in rad/m. */
static double wavenumber(const struct slice *slice, double omega)
{
	double bend = creal(slice->bend);

	return sqrt(omega * sqrt(bend * slice->mass) +
		    square(omega) * (creal(slice->shear) * slice->mass + bend * slice->rotary));
}

/*
 * (x, M)'' = X (x, M) for a 2x2 matrix X. By Cayley and Hamilton, cosh(sqrt(X) z) is
 * even[0] + even[1] X, and sinh(sqrt(X) z) / sqrt(X) is odd[0] + odd[1] X.
 */
struct krylov {
	double complex even[2], odd[2];
};

static struct krylov krylov(double complex trace, double complex determinant, double length,
			    double phase)
{
	struct krylov sum = { .even = { 1, 0 }, .odd = { length, 0 } };
	double complex constant = 0, linear = 1; /* X^k = constant + linear X */
	double weight = length, size = 1;

	for (int k = 1; size > SERIES_TOLERANCE; k++) {
		double even_step = 1.0 / (2 * k), odd_step = 1.0 / (2 * k + 1);
		double complex next = constant + trace * linear;

		weight *= length * even_step;
		sum.even[0] += weight * constant;
		sum.even[1] += weight * linear;
		weight *= length * odd_step;
		sum.odd[0] += weight * constant;
		sum.odd[1] += weight * linear;
		constant = -determinant * linear;
		linear = next;
		size *= square(phase) * even_step * odd_step;
	}
	return sum;
}

static struct transfer slice_transfer(const struct slice *slice, double omega, double length,
				      double phase)
{
	double mass = slice->mass * square(omega), rotary = slice->rotary * square(omega);
	double complex bend = slice->bend, shear = slice->shear;
	double complex shearing = shear * mass, turning = bend * rotary;
	struct krylov k =
		krylov(-shearing - turning, shearing * turning - bend * mass, length, phase);
	double complex even_x = k.even[0] - k.even[1] * shearing;
	double complex even_theta = k.even[0] - k.even[1] * turning;
	double complex odd_x = k.odd[0] - k.odd[1] * shearing;
	double complex odd_theta = k.odd[0] - k.odd[1] * turning;
	double complex lever = odd_x - k.odd[1] * turning, bent = k.odd[1] * bend;

	return (struct transfer){
		.motion_motion = { even_x, lever, bent * mass, even_theta },
		.motion_load = { odd_x * shear - bent, k.even[1] * bend, -k.even[1] * bend,
				 odd_theta * bend },
		.load_motion = { -odd_x * mass, -k.even[1] * mass, k.even[1] * mass,
				 k.odd[1] * mass - odd_theta * rotary },
		.load_load = { even_x, -bent * mass, -lever, even_theta },
	};
}

struct transfer beam_transfer(const struct section_properties *properties, double length,
			      enum beam_theory theory, double hz)
{
	struct slice slice = slice_of(*properties, length, theory);
	double omega = TWO_PI * fmin(hz, BEAM_HZ_MAX);

	return slice_transfer(&slice, omega, length, wavenumber(&slice, omega) * length);
}

static inline struct receptance dot(const struct receptance *a, const struct receptance *b,
				    const struct receptance *c, const struct receptance *d)
{
	return receptance_add(receptance_multiply(*a, *b), receptance_multiply(*c, *d));
}

static struct transfer transfer_extend(const struct transfer *span, const struct transfer *next)
{
	return (struct transfer){
		dot(&next->motion_motion, &span->motion_motion, &next->motion_load,
		    &span->load_motion),
		dot(&next->motion_motion, &span->motion_load, &next->motion_load, &span->load_load),
		dot(&next->load_motion, &span->motion_motion, &next->load_load, &span->load_motion),
		dot(&next->load_motion, &span->motion_load, &next->load_load, &span->load_load),
	};
}

/* Adds a span to the tip of `inner`, which may be NULL. */
static struct ends join_span(const struct ends *inner, const struct transfer *span)
{
	struct receptance back = receptance_invert(span->load_motion);
	struct ends ends = { .base = receptance_multiply(back, span->load_load),
			     .tip = receptance_multiply(span->motion_motion, back),
			     .cross = receptance_transpose(back) };

	return inner ? ends_join(inner, &ends) : ends;
}

struct ends beam_ends(const struct beam *beam, double hz)
{
	double omega = TWO_PI * fmin(fmax(hz, BEAM_HZ_MIN), BEAM_HZ_MAX), span_phase = 0;
	struct ends joined;
	const struct ends *inner = NULL;
	struct transfer span = { 0 };

	for (size_t i = 0; i < beam->count; i++) {
		const struct slice *slice = &beam->slices[i];
		double phase = wavenumber(slice, omega) * slice->length;
		int pieces = 1 + (int)(phase / SPAN_PHASE);
		struct transfer piece =
			slice_transfer(slice, omega, slice->length / pieces, phase / pieces);

		for (int k = 0; k < pieces; k++) {
			if (span_phase > SPAN_PHASE) {
				joined = join_span(inner, &span);
				inner = &joined;
				span_phase = 0;
			}
			span = span_phase > 0 ? transfer_extend(&span, &piece) : piece;
			span_phase += phase / pieces;
		}
	}
	return join_span(inner, &span);
}
