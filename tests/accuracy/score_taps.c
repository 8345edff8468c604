/* Reads the public tap tests in DIR/tap-files. The expected values come from a NumPy reading. */
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "config/tap/tap.h"
#include "rcsa/base/units.h"
#include "tests/support/bench.h"

#define TOLERANCE 1e-5 /* the table's digits */

static const struct response {
	const char *file;
	int function;
	size_t count;
	double hz, real, imaginary; /* two thirds of the way along */
} responses[] = {
	{ "testlab/01_FRF1y3y.txt", 0, 1024, 1067.188, 2.526935e-08, 1.033166e-08 },
	{ "testlab/01_FRF3y3y.txt", 0, 1024, 1067.188, 3.151153e-08, 9.573871e-09 },
	{ "pyuff/non_ascii_header.uff", 0, 5, 0.781252, 7.480545e-02, -6.445180e-02 },
	{ "ufffiles-jl/dataset151_164_58_55.unv", 0, 9, 1.75, 5.480629e-11, 1.675601e-10 },
	{ "ufffiles-jl/dataset58_FRF.unv", 0, 1599, 533.5, -1.258926e-03, -1.555426e-03 },
	{ "ufffiles-jl/dataset58_FRF_UTF.unv", 0, 1599, 533.5, -4.640181e-07, 3.755657e-07 },
	{ "ufffiles-jl/dataset58_ufb.ufb", 1, 800, 133.5, 1.483327e-11, -1.112418e-11 },
	{ "ufffiles-jl/dataset58_ufb.ufb", 2, 800, 133.5, 7.824012e-12, -5.056764e-11 },
	{ "ufffiles-jl/dataset58_case3_ascii.unv", 0, 800, 133.5, 1.483327e-11, -1.112418e-11 },
	{ "ufffiles-jl/dataset58_case3_binary.unv", 0, 800, 133.5, 1.483327e-11, -1.112418e-11 },
	{ "ufffiles-jl/dataset58_case4_ascii.unv", 0, 801, 216.272, 5.651955e-12, -4.238674e-12 },
	{ "ufffiles-jl/dataset58_case4_binary.unv", 0, 801, 216.2719, 5.651963e-12, -4.238680e-12 },
	{ "ufffiles-jl/dataset58_case7_ascii.unv", 0, 800, 133.5, 1.483327e-11, -1.112418e-11 },
	{ "ufffiles-jl/dataset58_case7_binary.unv", 0, 800, 133.5, 1.483327e-11, -1.112418e-11 },
	{ "ufffiles-jl/dataset58_case8_ascii.unv", 0, 801, 216.272, 5.651955e-12, -4.238674e-12 },
	{ "ufffiles-jl/dataset58_case8_binary.unv", 0, 801, 216.2719, 5.651963e-12, -4.238680e-12 },

};

/* A file, and what its message must say. */
static const char *const refusals[][2] = {
	{ "pyuff/1858.uff", "dataset 1858" },
	{ "pyuff/Sample_UFF58b_bin.uff", "time record" },
	{ "pyuff/binary8byte.uff", "time record" },
	{ "pyuff/dataset_milestone_in_header.uff", "cut short at 42" },
	{ "pyuff/sample_dataset58_psd.uff", "power spectral density" },
	{ "pyuff/time-history-not-all-columns-filled.uff", "time record" },
	{ "ufffiles-jl/dataset58_case1_ascii.unv", "without phase" },
	{ "ufffiles-jl/dataset58_case1_binary.unv", "without phase" },
	{ "ufffiles-jl/dataset58_case2_ascii.unv", "without phase" },
	{ "ufffiles-jl/dataset58_case2_binary.unv", "without phase" },
	{ "ufffiles-jl/dataset58_case5_ascii.unv", "without phase" },
	{ "ufffiles-jl/dataset58_case5_binary.unv", "without phase" },
	{ "ufffiles-jl/dataset58_case6_ascii.unv", "without phase" },
	{ "ufffiles-jl/dataset58_case6_binary.unv", "without phase" },
	{ "ufffiles-jl/dataset58_coh.unv", "coherence" },
	{ "ufffiles-jl/dataset58_nospacing.uff", "time record (66 points in (V^2))" },
	{ "ufffiles-jl/dataset58_spectrum.unv", "spectrum" },
	{ "ufffiles-jl/dataset58_time.unv", "time record" },
	{ "ufffiles-jl/dataset58_ufb.ufb", "2 responses" },
};

static int load(const char *cases, const char *file, int function, struct frf *frf,
		struct error *err)
{
	struct tap_options options = { .function = function, .keep_drift = true };
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/tap-files/%s", cases, file);
	return tap_read(path, &options, frf, err);
}

static bool is_read_right(const char *cases, const struct response *expected)
{
	struct error err = { .text = "other values" };
	size_t at = expected->count * 2 / 3;
	struct frf frf;
	bool right = !load(cases, expected->file, expected->function, &frf, &err) &&
		     frf.count == expected->count &&
		     fabs(frf.hz[at] / expected->hz - 1) < TOLERANCE &&
		     cabs(frf.h[at] / (expected->real + I * expected->imaginary) - 1) < TOLERANCE;

	if (!right)
		printf("wrong: %s: %s\n", expected->file, err.text);
	frf_release(&frf);
	return right;
}

static bool is_explained(const char *cases, const char *file, const char *cause)
{
	struct error err = { .text = "accepted" };
	struct frf frf;
	bool right = load(cases, file, 0, &frf, &err) && strstr(err.text, cause);

	if (!right)
		printf("wrong: %s: %s\n", file, err.text);
	frf_release(&frf);
	return right;
}

int main(int argc, char **argv)
{
	const size_t readable = ARRAY_SIZE(responses), unreadable = ARRAY_SIZE(refusals);
	double right = 0, explained = 0;
	char folder[PATH_MAX];

	if (argc < 2) {
		fprintf(stderr, "usage: %s DIR\n", argv[0]);
		return 2;
	}
	snprintf(folder, sizeof(folder), "%s/tap-files", argv[1]);
	if (access(folder, F_OK)) {
		printf("tap tests: skipped, as there is no %s\n", folder);
		return 0;
	}
	for (size_t i = 0; i < readable; i++)
		right += is_read_right(argv[1], &responses[i]);
	for (size_t i = 0; i < unreadable; i++)
		explained += is_explained(argv[1], refusals[i][0], refusals[i][1]);

	bool met = report_at_least("tap tests read right", right, (double)readable, "responses");

	met &= report_at_least("tap tests explained", explained, (double)unreadable, "files");
	return !met;
}
