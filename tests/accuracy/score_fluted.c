/* Scores the 3-D model against DIR/endmills, beside the bars of equal area and of equal inertia. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/text/text.h"
#include "config/tool/tool_parts.h"
#include "tests/support/bench.h"
#include "tests/support/endmill.h"

#define COUNT 16
#define BENDING_TARGET 3.0
#define TORSION_TARGET 5.0

enum model {
	SOLID,
	AREA_BAR,
	INERTIA_BAR,
	MODELS
};

/* The tables call every mode that is not bending "torsion", so the two kinds are these. */
enum kind {
	BENDING,
	OTHER,
	KINDS
};

struct endmill {
	char name[NAME_MAX + 1];
	struct natural_mode modes[MODELS][COUNT];
	int seen[KINDS];
};

static int solve(struct endmill *endmill, const char *table, const char *name, struct error *err)
{
	struct fluted_tool fluted;
	struct cutter bar;
	char path[PATH_MAX];
	struct tool *tool = text_path_beside(path, sizeof(path), table, name, err)
				    ? NULL
				    : tool_read(path, err);
	int status = !tool || tool_cutter(tool, &bar, err) || tool_fluted(tool, &fluted, err);

	tool_destroy(tool);
	if (status)
		return -1;
	*endmill = (struct endmill){ 0 };
	snprintf(endmill->name, sizeof(endmill->name), "%s", name);
	endmill_modes(&fluted, endmill->modes[SOLID], COUNT);
	bar.inertia_diameter = 0;
	if (natural_modes(&bar, BEAM_TIMOSHENKO, endmill->modes[AREA_BAR], COUNT, err))
		return -1;
	bar.area_diameter = fmax(fluted.cutter.inertia_diameter, bar.area_diameter);
	return natural_modes(&bar, BEAM_TIMOSHENKO, endmill->modes[INERTIA_BAR], COUNT, err);
}

/* Modes are paired with measurements in order, and never by nearness. */
static double predicted_hz(const struct endmill *endmill, enum model model, enum kind kind)
{
	int skip = endmill->seen[kind] / (kind == BENDING && model != SOLID ? 2 : 1);

	for (size_t i = 0; i < COUNT; i++)
		if ((endmill->modes[model][i].motion == MOTION_BENDING) == (kind == BENDING) &&
		    skip-- == 0)
			return endmill->modes[model][i].hz;
	return INFINITY;
}

static int score(const char *table, struct text *text, double worst[KINDS], struct error *err)
{
	struct endmill endmill = { 0 };

	puts("tool            kind     measured Hz   3-D  equal area  equal inertia (errors in %)");
	text_next_line(text);
	for (char *line; (line = text_next_line(text));) {
		const char *name = strsep(&line, ","), *word = strsep(&line, ",");

		if (!line)
			continue;
		if (strcmp(name, endmill.name) != 0 && solve(&endmill, table, name, err))
			return -1;

		enum kind kind = strcmp(word, "bending") ? OTHER : BENDING;
		double hz = strtod(line, NULL), miss[MODELS];

		for (enum model model = 0; model < MODELS; model++)
			miss[model] = 100 * (predicted_hz(&endmill, model, kind) / hz - 1);
		printf("%-15s %-8s %9.0f %+7.1f %+11.1f %+14.1f\n", name, word, hz, miss[SOLID],
		       miss[AREA_BAR], miss[INERTIA_BAR]);
		worst[kind] = fmax(worst[kind], fabs(miss[SOLID]));
		endmill.seen[kind]++;
	}
	return 0;
}

int main(int argc, char **argv)
{
	char table[PATH_MAX];
	double worst[KINDS] = { 0 };
	struct text text = { 0 };
	struct error err;
	size_t size;

	if (argc != 2) {
		fputs("usage: score_fluted DIR\n", stderr);
		return 2;
	}
	snprintf(table, sizeof(table), "%s/endmills/measured.csv", argv[1]);

	char *bytes = text_load(table, MEBIBYTE, &size, &err);

	if (!bytes) {
		printf("%s has no endmills: skipped\n", argv[1]);
		return 0;
	}

	bool met =
		!text_decode(&text, table, bytes, size, &err) && !score(table, &text, worst, &err);

	if (met) {
		met &= report_at_most("endmills in 3-D: worst bending", worst[BENDING],
				      BENDING_TARGET, "%");
		met &= report_at_most("endmills in 3-D: worst torsion or axial", worst[OTHER],
				      TORSION_TARGET, "%");
	} else {
		puts(err.text);
	}
	text_release(&text);
	free(bytes);
	return !met;
}
