/* Scores predictions against DIR/rcsa, and free-tool frequencies against DIR/endmills. */
#include <glob.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/tap/tap.h"
#include "config/text/text.h"
#include "config/tool/tool_parts.h"
#include "daemon/model/tool_model.h"
#include "rcsa/beam/natural.h"
#include "rcsa/coupling/coupling.h"
#include "tests/support/bench.h"
#include "tests/support/prediction.h"

#define BENDING_TARGET 0.03

/* The next row of three cells, which stay in `line`. The header is a row too. */
static bool next_row(FILE *file, char line[static 256], char *cells[3])
{
	if (!fgets(line, 256, file))
		return false;
	for (int i = 0; i < 3; i++)
		cells[i] = strsep(&line, ",\r\n");
	return cells[2];
}

static FILE *open_beside(const char *file, const char *name, struct error *err)
{
	char path[PATH_MAX];
	FILE *opened =
		text_path_beside(path, sizeof(path), file, name, err) ? NULL : fopen(path, "r");

	if (!opened)
		error_write(err, "%s: there is no %s beside it", file, name);
	return opened;
}

static int fit_case(const struct tool *tool, const struct support *spindle, struct joint_fit *fit,
		    struct error *err)
{
	char path[PATH_MAX];
	struct frf tap = { 0 };
	int status = text_path_beside(path, sizeof(path), tool->path, "tool-tap.csv", err) ||
		     tap_read(path, NULL, &tap, err) ||
		     joint_fit(&tool->parts->assembly, tool->overhang, spindle, &tap,
			       JOINT_DIAGONAL, fit, err);

	frf_release(&tap);
	return status;
}

static int compare_peaks(const struct tool *tool, const struct support *spindle, FILE *expected,
			 struct miss *worst, struct error *err)
{
	struct joint_fit fit;
	char line[256], *cells[3];

	if (fit_case(tool, spindle, &fit, err))
		return -1;
	printf("%s: misfit %.1f %%\n", tool->path, 100 * fit.misfit);
	while (next_row(expected, line, cells)) {
		double overhang = strtod(cells[0], NULL) * MM;
		struct frf frf;

		if (overhang == 0)
			continue;
		if (coupling_response(&tool->parts->assembly, overhang, spindle, &fit.joint, &frf,
				      err))
			return -1;

		struct peak peak = frf_peak(&frf, 0, INFINITY);
		struct miss miss = { peak.hz / strtod(cells[1], NULL) - 1,
				     peak.size / strtod(cells[2], NULL) - 1 };

		printf("  %g mm: %g Hz (%+.1f %%), peak %+.1f %%\n", overhang / MM, peak.hz,
		       100 * miss.hz, 100 * miss.size);
		worst->hz = fmax(worst->hz, fabs(miss.hz));
		worst->size = fmax(worst->size, fabs(miss.size));
		frf_release(&frf);
	}
	return 0;
}

static int score_assembly(const char *path, struct miss *worst, struct error *err)
{
	struct tool *tool = tool_read(path, err);
	struct tool_model *model =
		!tool || tool_require_coupled(tool, err) ? NULL : tool_model_create(tool, err);
	FILE *expected = model ? open_beside(path, "expected.csv", err) : NULL;
	int status = -1;

	if (expected) {
		status = compare_peaks(tool, tool_model_support(model, AXIS_X), expected, worst,
				       err);
		fclose(expected);
	}
	tool_model_destroy(model);
	tool_destroy(tool);
	return status;
}

static bool score_assemblies(const char *folder)
{
	char pattern[PATH_MAX];
	struct miss worst = { 0 };
	struct error err;
	glob_t found;
	bool met = true;

	snprintf(pattern, sizeof(pattern), "%s/rcsa/*/tool.ini", folder);
	if (glob(pattern, 0, NULL, &found)) {
		printf("%s has no rcsa cases: skipped\n", folder);
		return true;
	}
	for (size_t i = 0; i < found.gl_pathc; i++) {
		if (score_assembly(found.gl_pathv[i], &worst, &err)) {
			puts(err.text);
			met = false;
		}
	}
	globfree(&found);
	met &= report_at_most("rcsa: worst dominant frequency", 100 * worst.hz,
			      100 * PREDICTION_HZ_TARGET, "%");
	met &= report_at_most("rcsa: worst peak", 100 * worst.size, 100 * PREDICTION_SIZE_TARGET,
			      "%");
	return met;
}

/*
 * The miss of the nearest mode of the row's kind. Twisted flutes couple torsion and stretching, and
 * the measurements call both torsion.
 */
static int score_endmill(const char *table, char *const cells[3], double *worst, struct error *err)
{
	struct natural_mode modes[12];
	struct cutter cutter;
	char path[PATH_MAX];
	struct tool *tool = text_path_beside(path, sizeof(path), table, cells[0], err)
				    ? NULL
				    : tool_read(path, err);
	int status = !tool || tool_cutter(tool, &cutter, err) ||
		     natural_modes(&cutter, BEAM_TIMOSHENKO, modes, ARRAY_SIZE(modes), err);
	enum motion motion = strcmp(cells[1], "bending") ? MOTION_TORSION : MOTION_BENDING;
	double miss = INFINITY;

	for (size_t i = 0; !status && i < ARRAY_SIZE(modes); i++)
		if ((modes[i].motion == MOTION_BENDING) == (motion == MOTION_BENDING))
			miss = fmin(miss, fabs(modes[i].hz / strtod(cells[2], NULL) - 1));
	worst[motion] = fmax(worst[motion], miss);
	tool_destroy(tool);
	return status;
}

static bool score_endmills(const char *folder)
{
	char table[PATH_MAX], line[256], *cells[3];
	double worst[MOTION_AXIAL] = { 0 };
	struct error err;

	snprintf(table, sizeof(table), "%s/endmills/measured.csv", folder);

	FILE *measured = fopen(table, "r");

	if (!measured) {
		printf("%s has no endmills: skipped\n", folder);
		return true;
	}
	while (next_row(measured, line, cells))
		if (strtod(cells[2], NULL) > 0 && score_endmill(table, cells, worst, &err))
			puts(err.text);
	fclose(measured);
	report("endmills as beams: worst torsion or axial", 100 * worst[MOTION_TORSION], "%");
	return report_at_most("endmills as beams: worst bending", 100 * worst[MOTION_BENDING],
			      100 * BENDING_TARGET, "%");
}

int main(int argc, char **argv)
{
	if (argc != 2) {
		fputs("usage: score_rcsa DIR\n", stderr);
		return 2;
	}

	bool assemblies = score_assemblies(argv[1]), endmills = score_endmills(argv[1]);

	return !(assemblies && endmills);
}
