#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "rcsa/beam/join.h"
#include "rcsa/beam/section.h"
#include "tests/support/check.h"
#include "tests/support/elements.h"
#include "tests/support/whole.h"

#define DRAWS 300

static struct ends ends_of(const struct section *sections, size_t count, enum beam_theory theory,
			   double hz)
{
	struct error err;
	struct beam *beam = beam_create(sections, count, theory, &err);

	if (!beam)
		fail_test("%s", err.text);

	struct ends ends = beam_ends(beam, hz);

	beam_destroy(beam);
	return ends;
}

/* Over the size of `b`, with rotations counted at an arm of 50 mm. */
static double difference(struct receptance a, struct receptance b)
{
	const double arm = 50 * MM;
	struct receptance d = receptance_subtract(a, b);

	return (cabs(d.h) + arm * (cabs(d.l) + cabs(d.n) + arm * cabs(d.p))) /
	       (cabs(b.h) + arm * (cabs(b.l) + cabs(b.n) + arm * cabs(b.p)));
}

static double ends_difference(struct ends a, struct ends b)
{
	return difference(a.base, b.base) + difference(a.tip, b.tip) + difference(a.cross, b.cross);
}

static struct section random_section(struct rng *rng, bool may_taper)
{
	struct section section = { .material =
					   rng_next(rng) & 1 ? material_steel : material_carbide };

	section.length = rng_uniform(rng, 10, 90) * MM;
	section.outer = rng_uniform(rng, 10, 50) * MM;
	if (may_taper && rng_next(rng) & 1)
		section.outer_end = section.outer * rng_uniform(rng, 0.6, 1.4);
	if (rng_next(rng) & 1)
		section.bore = section.outer * rng_uniform(rng, 0.1, 0.5);
	if (rng_next(rng) & 1) {
		section.core = section.bore;
		section.core_material = material_carbide;
	}
	return section;
}

/* Bishop and Johnson, The Mechanics of Vibration, free-free tip receptances. */
static void euler_bernoulli_matches_the_textbook(void **state)
{
	struct section bar = cylinder(&material_steel, 300 * MM, 10 * MM);
	double complex ei = 200e9 * (1 + 0.003 * I) * PI * pow(bar.outer, 4) / 64;

	(void)state;
	for (int i = 0; i < 30; i++) {
		double hz = 20 * pow(1.3, i);
		double complex k =
			cpow(7800 * PI * square(bar.outer) / 4 * square(TWO_PI * hz) / ei, 0.25);
		double complex s = csin(k * bar.length), c = ccos(k * bar.length);
		double complex sh = csinh(k * bar.length), ch = ccosh(k * bar.length);
		double complex below = ei * k * (c * ch - 1);
		struct receptance tip = { (s * ch - c * sh) / (below * k * k), s * sh / (below * k),
					  s * sh / (below * k), (c * sh + s * ch) / below };
		struct ends ends = ends_of(&bar, 1, BEAM_EULER_BERNOULLI, hz);

		assert_near(difference(ends.tip, tip), 0, 1e-9);
		assert_near(cabs(ends.cross.h * below * k * k / (s - sh) - 1), 0, 1e-9);
	}
}

static void a_cantilever_at_rest_bends_and_shears(void **state)
{
	struct section bar = cylinder(&material_steel, 60 * MM, 30 * MM);
	double ei = 200e9 * PI * pow(bar.outer, 4) / 64;
	double kga = 6 * 1.29 / (7 + 6 * 0.29) * 200e9 / (2 * 1.29) * PI * square(bar.outer) / 4;
	struct ends ends = ends_of(&bar, 1, BEAM_TIMOSHENKO, 0);
	struct receptance tip = couple(&ends, (struct receptance){ 0 });

	(void)state;
	assert_within(cabs(tip.h), pow(bar.length, 3) / (3 * ei) + bar.length / kga, 1e-4);
	assert_within(cabs(tip.l), square(bar.length) / (2 * ei), 1e-4);
	assert_within(cabs(tip.p), bar.length / ei, 1e-4);
}

static void steps_bores_cones_and_shanks_match_finite_elements(void **state)
{
	static struct chain chain;
	struct rng rng = { 1 };

	(void)state;
	for (int draw = 0; draw < DRAWS; draw++) {
		double hz = rng_log_uniform(&rng, 300, 8000);
		struct section sections[3];

		chain.count = 0;
		for (size_t i = 0; i < ARRAY_SIZE(sections); i++) {
			sections[i] = random_section(&rng, true);
			/* Enough to keep a resonance from magnifying the elements' own error. */
			sections[i].material.loss_factor = 0.05;
			sections[i].core_material.loss_factor = 0.05;
			chain_add_section(&chain, &sections[i], 0.7 * MM);
		}

		struct ends ends = ends_of(sections, 3, BEAM_TIMOSHENKO, hz);

		assert_near(difference(ends.tip, chain_receptance(&chain, chain.count, hz)), 0,
			    0.01);
		assert_near(difference(receptance_transpose(ends.cross),
				       chain_receptance(&chain, 0, hz)),
			    0, 0.01);
	}
}

static void beams_are_reciprocal_and_passive(void **state)
{
	struct rng rng = { 2 };

	(void)state;
	for (int draw = 0; draw < DRAWS; draw++) {
		struct section one = random_section(&rng, true), two = random_section(&rng, true);
		double hz = rng_log_uniform(&rng, 10, 100000);
		struct ends ends = ends_of((struct section[]){ one, two }, 2, BEAM_TIMOSHENKO, hz);
		struct ends turned = ends_of(
			(struct section[]){ section_part(&two, 1, 0), section_part(&one, 1, 0) }, 2,
			BEAM_TIMOSHENKO, hz);

		assert_near(difference(ends.tip, receptance_transpose(ends.tip)), 0, 1e-8);
		assert_near(difference(ends.base, receptance_transpose(ends.base)), 0, 1e-8);
		assert_near(cabs(turned.cross.h / ends.cross.h - 1), 0, 1e-7);
		assert_near(cabs(turned.cross.l / ends.cross.n + 1), 0, 1e-7);
		assert_true(cimag(ends.tip.h) < 0 && cimag(ends.base.p) < 0);
	}
}

static void splitting_a_beam_changes_nothing(void **state)
{
	struct rng rng = { 3 };

	(void)state;
	for (int draw = 0; draw < DRAWS; draw++) {
		enum beam_theory theory = draw % 2 ? BEAM_TIMOSHENKO : BEAM_EULER_BERNOULLI;
		struct section whole = random_section(&rng, false);
		double cut = rng_uniform(&rng, 0.1, 0.9), hz = rng_log_uniform(&rng, 10, 300000);
		struct section parts[] = { section_part(&whole, 0, cut),
					   section_part(&whole, cut, 1) };
		struct ends inner = ends_of(&parts[0], 1, theory, hz);
		struct ends outer = ends_of(&parts[1], 1, theory, hz);
		struct ends expected = ends_of(&whole, 1, theory, hz);

		assert_near(ends_difference(ends_of(parts, 2, theory, hz), expected), 0, 1e-8);
		assert_near(ends_difference(ends_join(&inner, &outer), expected), 0, 1e-8);
	}
}

static void decoupling_undoes_coupling(void **state)
{
	struct rng rng = { 4 };

	(void)state;
	for (int draw = 0; draw < DRAWS; draw++) {
		struct section one = random_section(&rng, true), two = random_section(&rng, true);
		double hz = rng_log_uniform(&rng, 100, 10000);
		struct receptance support = ends_of(&one, 1, BEAM_TIMOSHENKO, hz).tip;
		struct ends part = ends_of(&two, 1, BEAM_TIMOSHENKO, hz);

		assert_near(difference(decouple(&part, couple(&part, support)), support), 0, 1e-7);
	}
}

/* sinh() overflows at 710 rad, and this wire has 1300. Far from its ends it is endless. */
static void a_long_beam_tends_to_the_endless_one(void **state)
{
	struct section wire = cylinder(&material_steel, 1, 0.6 * MM);
	double hz = 200000;

	(void)state;
	wire.material.loss_factor = 0.05;

	double complex ei = 200e9 * (1 + 0.05 * I) * PI * pow(wire.outer, 4) / 64;
	double complex k =
		cpow(7800 * PI * square(wire.outer) / 4 * square(TWO_PI * hz) / ei, 0.25);
	struct ends ends = ends_of(&wire, 1, BEAM_EULER_BERNOULLI, hz);

	assert_near(cabs(ends.tip.h * ei * k * k * k + (1 + I)), 0, 1e-6);
}

static void impossible_sections_are_refused(void **state)
{
	struct section cone = cylinder(&material_steel, 50 * MM, 30 * MM);
	struct error err;

	(void)state;
	cone.outer_end = 18 * MM;
	cone.bore = 20 * MM;
	assert_null(beam_create(&cone, 1, BEAM_TIMOSHENKO, &err));
	assert_mentions(err.text, "a bore of 20 mm does not fit in an outer diameter of 18 mm");
	cone.bore = 0;
	cone.length = NAN;
	assert_null(beam_create(&cone, 1, BEAM_TIMOSHENKO, &err));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(euler_bernoulli_matches_the_textbook),
		cmocka_unit_test(a_cantilever_at_rest_bends_and_shears),
		cmocka_unit_test(steps_bores_cones_and_shanks_match_finite_elements),
		cmocka_unit_test(beams_are_reciprocal_and_passive),
		cmocka_unit_test(splitting_a_beam_changes_nothing),
		cmocka_unit_test(decoupling_undoes_coupling),
		cmocka_unit_test(a_long_beam_tends_to_the_endless_one),
		cmocka_unit_test(impossible_sections_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
