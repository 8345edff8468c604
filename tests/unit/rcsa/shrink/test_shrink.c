/* The multi-point coupling of a shrink fit. */
#include "rcsa/base/rng.h"
#include "rcsa/coupling/coupling.h"
#include "rcsa/shrink/multipoint.h"
#include "tests/support/check.h"
#include "tests/support/shrunk.h"

#define FIT_FROM (2 * MM)
#define FIT_TO (24 * MM)

static const double frequencies[] = { 1, 400, 1000, 1300, 2500, 6000, 15000 };
static const struct contact usual = { 20 * MICRON, 0.15, 0.2 * MICRON, 0, 0 };
static const struct bond full = { .stiffness = { 5e11, 3e7, 1.5e9 },
				  .damping = { 2e6, 200, -8e3 },
				  .hysteresis = { 1e10, 2e6, 5e7 } };

static int try_respond(const struct assembly *assembly, double overhang, struct frf *frf,
		       struct error *err)
{
	double hz[ARRAY_SIZE(frequencies)];
	struct receptance at[ARRAY_SIZE(frequencies)];
	const struct support support = { ARRAY_SIZE(hz), hz, at };

	for (size_t i = 0; i < support.count; i++) {
		hz[i] = frequencies[i];
		at[i] = shrunk_support;
	}
	return coupling_response(assembly, overhang, &support, &(struct joint){ 0 }, frf, err);
}

static struct frf respond(const struct assembly *assembly)
{
	struct error err;
	struct frf frf;

	assert_ok(try_respond(assembly, SHRUNK_OVERHANG, &frf, &err), err);
	return frf;
}

/* The worst difference, as a share of the expected response. */
static double miss(const struct assembly *assembly, const struct frf *expected)
{
	struct frf found = respond(assembly);
	double worst = 0;

	for (size_t i = 0; i < found.count; i++)
		worst = fmax(worst, cabs(found.h[i] / expected->h[i] - 1));
	frf_release(&found);
	return worst;
}

/* A table that goes from `front` times the full bond at the nose to `rear` times it at 30 mm. */
static struct shrink_fit sloping(struct bond rows[2], double front, double rear, int points)
{
	rows[0] = (struct bond){ 0 };
	rows[1] = (struct bond){ .depth = 30 * MM };
	bond_add(&rows[0], &full, front);
	bond_add(&rows[1], &full, rear);
	return (struct shrink_fit){ .points = points, .table = { 2, rows } };
}

/* `lengths` says how much of the full bond acts at each step of the whole model. */
static struct frf solve_whole(const double lengths[SHRUNK_STEPS + 1])
{
	struct frf frf;

	require(!frf_alloc(&frf, ARRAY_SIZE(frequencies), NULL));
	for (size_t i = 0; i < frf.count; i++) {
		double omega = TWO_PI * frequencies[i];
		double complex cross = 1.5e9 + (5e7 - 8e3 * omega) * I;
		struct receptance each = { 5e11 + (1e10 + 2e6 * omega) * I, cross, cross,
					   3e7 + (2e6 + 200 * omega) * I };
		struct receptance springs[SHRUNK_STEPS + 1];

		for (size_t k = 0; k <= SHRUNK_STEPS; k++)
			springs[k] = receptance_scale(each, lengths[k]);
		frf.h[i] = shrunk_whole(springs, frequencies[i]);
	}
	return frf;
}

static void the_papers_three_points_match_the_whole_assembly(void **state)
{
	const double lengths[SHRUNK_STEPS + 1] = {
		[8] = 5.5 * MM, [52] = 11 * MM, [96] = 5.5 * MM
	};
	struct bond rows[2];
	struct shrink_fit fit = sloping(rows, 1, 1, 3);
	struct assembly assembly = shrunk_assembly(&fit);
	struct frf whole = solve_whole(lengths);

	(void)state;
	assert_between(miss(&assembly, &whole), 0, 2e-3);
	frf_release(&whole);
}

static void many_points_match_the_whole_assembly_on_an_elastic_bed(void **state)
{
	double lengths[SHRUNK_STEPS + 1] = { 0 };
	struct bond rows[2];
	struct shrink_fit fit = sloping(rows, 0.5, 2, 200);
	struct assembly assembly = shrunk_assembly(&fit);

	(void)state;
	for (int i = 8; i <= 96; i++)
		lengths[i] =
			SHRUNK_STEP * (0.5 + 1.5 * i / SHRUNK_STEPS) / (i == 8 || i == 96 ? 2 : 1);

	struct frf whole = solve_whole(lengths);

	assert_between(miss(&assembly, &whole), 0, 5e-4);
	frf_release(&whole);
}

static void the_error_falls_as_the_square_of_the_spacing(void **state)
{
	struct shrink_fit fit = { .points = SHRINK_POINTS_MAX, .contact = usual };
	struct assembly assembly = shrunk_assembly(&fit);
	struct frf finest = respond(&assembly);
	double last = INFINITY;

	(void)state;
	for (int spaces = 4; spaces <= 256; spaces *= 2) {
		fit.points = spaces + 1;

		double found = miss(&assembly, &finest);

		assert_between(found, 0, last / 3);
		last = found;
	}
	assert_between(last, 0, 1e-4);
	frf_release(&finest);
}

static void a_stiffer_fit_tends_to_the_rigid_composite_beam(void **state)
{
	struct bond rows[2];
	struct shrink_fit fit;
	struct assembly assembly = shrunk_assembly(NULL);

	(void)state;
	for (int theory = BEAM_TIMOSHENKO; theory <= BEAM_EULER_BERNOULLI; theory++) {
		double last = INFINITY;

		assembly.theory = (enum beam_theory)theory;
		assembly.shrink = NULL;
		assembly.holder[0].bore = assembly.holder[2].bore = assembly.holder[1].bore;

		struct frf rigid = respond(&assembly);

		assembly.shrink = &fit;
		for (int power = 0; power <= 8; power += 2) {
			fit = sloping(rows, pow(10, power), pow(10, power), 200);

			double found = miss(&assembly, &rigid);

			assert_between(found, 0, fmax(last / 5, 2e-4));
			last = found;
		}
		assert_between(last, 0, 2e-4);
		fit = sloping(rows, 1e20, 1e20, 200);
		assert_between(miss(&assembly, &rigid), 0, 2e-4);
		frf_release(&rigid);
	}
}

/* With rotational springs alone, the play under a moment dies away as exp(-depth / decay). */
static void the_play_in_a_long_fit_is_that_of_shear_lag(void **state)
{
	struct assembly assembly = shrunk_assembly(NULL);
	struct bond points[401];
	struct receptance play[ARRAY_SIZE(points)];
	double k = 1e8, step = 0.2 * MM, shank = 580e9 * PI / 64 * pow(19.1 * MM, 4);
	double hub = 200e9 * PI / 64 * (pow(33 * MM, 4) - pow(19.1 * MM, 4));
	double decay = sqrt(shank * hub / (shank + hub) / k);
	struct seat seat;

	(void)state;
	assembly.holder_count = 1;
	assembly.holder[0] =
		(struct section){ material_steel, 90 * MM, 33 * MM, .bore = 19.1 * MM };
	seat_find(&seat, &assembly, 85 * MM);
	for (size_t i = 0; i < ARRAY_SIZE(points); i++)
		points[i] = (struct bond){ .depth = (double)i * step,
					   .stiffness = { i == 400 ? 1e9 : 0,
							  k * step / (i ? 1 : 2) } };

	struct multipoint *multipoint = multipoint_create(&seat, points, ARRAY_SIZE(points), NULL);

	require(multipoint && !multipoint_play(multipoint, play, NULL));
	for (size_t i = 0; i < 100; i += 9)
		assert_within(cabs(play[i].p), decay / shank * exp(-points[i].depth / decay), 1e-3);
	multipoint_destroy(multipoint);
}

static void expect_refusal(const struct assembly *assembly, double overhang, const char *words)
{
	struct error err;
	struct frf frf;

	require(try_respond(assembly, overhang, &frf, &err));
	assert_mentions(err.text, words);
}

static void impossible_fits_are_refused_by_name(void **state)
{
	static const struct {
		struct contact contact;
		const char *words;
	} cases[] = {
		{ { 0, 0.15, 0, 0, 0 }, "no interference" },
		{ { NAN, 0.15, 0, 0, 0 }, "no interference" },
		{ { 20e-6, 0, 0, 0, 0 }, "friction" },
		{ { 0.02e-6, 0.15, 0.2e-6, 0, 0 }, "lost in a roughness" },
		{ { 200e-6, 0.15, 0, 0, 0 }, "would yield" },
		{ { 20e-6, 0.15, 0, 150e6, 0 }, "would yield" },
		{ { 20e-6, 0.15, 0, 0, 1e5 }, "pries" },
	};
	struct bond rows[2];
	struct shrink_fit fit = { .points = 8 };
	struct assembly assembly = shrunk_assembly(&fit);

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		fit.contact = cases[i].contact;
		expect_refusal(&assembly, SHRUNK_OVERHANG, cases[i].words);
	}
	expect_refusal(&assembly, 109 * MM, "does not reach");
	fit = sloping(rows, 1, -1, 8);
	expect_refusal(&assembly, SHRUNK_OVERHANG, "row 2: the fit is not passive");
	fit = sloping(rows, 0, 0, 8);
	expect_refusal(&assembly, SHRUNK_OVERHANG, "no stiffness");
	fit = sloping(rows, 1, 1, 1);
	expect_refusal(&assembly, SHRUNK_OVERHANG, "2 to 1000 points");
	fit.points = 8;
	rows[0].depth = FIT_FROM + MM;
	expect_refusal(&assembly, SHRUNK_OVERHANG, "does not span");
	assembly.holder[1].bore = 20 * MM;
	expect_refusal(&assembly, SHRUNK_OVERHANG, "no bore of the holder grips");
}

static void the_overhangs_keep_to_the_table_and_allow_for_the_lead_in(void **state)
{
	struct bond rows[2];
	struct shrink_fit fit = sloping(rows, 1, 1, 8);
	struct assembly assembly = shrunk_assembly(&fit);
	double shortest, longest;

	(void)state;
	coupling_overhangs(&assembly, &shortest, &longest);
	assert_near(shortest, 56 * MM, 1e-9);
	assert_near(longest, (110 - 2 * 19.1) * MM - FIT_FROM, 1e-9);
	rows[1].depth = FIT_TO - MM;
	coupling_overhangs(&assembly, &shortest, &longest);
	assert_near(shortest, 87 * MM, 1e-9);
	require(!coupling_check(&assembly, shortest, NULL));
	expect_refusal(&assembly, shortest - MM, "does not span");
}

static void any_fit_is_refused_or_finite_and_passive(void **state)
{
	struct rng rng = { 7 };
	int solved = 0;

	(void)state;
	for (int i = 0; i < 100; i++) {
		double shank = rng_log_uniform(&rng, 1 * MM, 50 * MM);
		double inserted = shank * rng_log_uniform(&rng, 0.01, 20);
		struct shrink_fit fit = { .points = (int)rng_log_uniform(&rng, 2, 300),
					  .contact = { shank * rng_log_uniform(&rng, 1e-4, 4e-3),
						       rng_log_uniform(&rng, 0.01, 2),
						       rng_log_uniform(&rng, 1e-11, 1e-6), 0,
						       i % 2 ? 0
							     : rng_log_uniform(&rng, 1e-3, 1e3) } };
		struct assembly assembly = {
			.cutter = { material_carbide, inserted + 5 * shank, shank,
				    .bore = i % 3 ? 0 : shank * rng_log_uniform(&rng, 0.01, 0.95) },
			.holder_count = 1,
			.holder = { { material_steel, inserted * (1 + i % 4),
				      shank * rng_log_uniform(&rng, 1.02, 8),
				      shank * rng_log_uniform(&rng, 1.02, 8), .bore = shank } },
			.shrink = &fit,
		};
		struct frf frf;

		if (try_respond(&assembly, 5 * shank, &frf, NULL))
			continue;
		for (size_t k = 0; k < frf.count; k++)
			assert_between(cimag(frf.h[k]), -1, 0);
		frf_release(&frf);
		solved++;
	}
	assert_between(solved, 50, 100);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_papers_three_points_match_the_whole_assembly),
		cmocka_unit_test(many_points_match_the_whole_assembly_on_an_elastic_bed),
		cmocka_unit_test(the_error_falls_as_the_square_of_the_spacing),
		cmocka_unit_test(a_stiffer_fit_tends_to_the_rigid_composite_beam),
		cmocka_unit_test(the_play_in_a_long_fit_is_that_of_shear_lag),
		cmocka_unit_test(impossible_fits_are_refused_by_name),
		cmocka_unit_test(the_overhangs_keep_to_the_table_and_allow_for_the_lead_in),
		cmocka_unit_test(any_fit_is_refused_or_finite_and_passive),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
