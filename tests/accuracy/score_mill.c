/* Scores the time-domain mill's stability limits against DIR/lobes/expected.csv. */
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/tool/tool.h"
#include "daemon/model/tool_model.h"
#include "rcsa/time_domain/trial.h"
#include "tests/support/bench.h"
#include "tests/support/trial_limit.h"

#define TARGET_PERCENT 2

static int find_limit(const char *path, double rpm, double near, double *limit, struct error *err)
{
	struct tool *tool = tool_read(path, err);
	struct dynamics dynamics;
	int result = -1;

	if (tool && tool_dynamics(tool, 0, TOOL_WITH_MODES, &dynamics, err) == 0) {
		struct mill_config config = { .cut = tool->cut,
					      .modes = { dynamics.modes[AXIS_X],
							 dynamics.modes[AXIS_Y] } };

		config.cut.feed_per_tooth = 0.1 * MM; /* the limit does not depend on it */
		result = trial_limit(&config, rpm, near / 2, 2 * near, limit, err);
		dynamics_release(&dynamics);
	}
	tool_destroy(tool);
	return result;
}

int main(int argc, char **argv)
{
	char path[PATH_MAX], line[256];
	double worst = 0;
	FILE *expected;

	if (argc != 2) {
		fputs("usage: score_mill DIR\n", stderr);
		return 2;
	}
	snprintf(path, sizeof(path), "%s/lobes/expected.csv", argv[1]);
	expected = fopen(path, "r");
	if (!expected) {
		printf("%s has no lobes for the mill: skipped\n", argv[1]);
		return 0;
	}
	while (fgets(line, sizeof(line), expected)) {
		char *rest = line, *name = strsep(&rest, ",");
		double rpm = rest ? strtod(rest, &rest) : 0, reference, limit = INFINITY;
		struct error err;

		if (!rest || rpm == 0 || *rest != ',')
			continue; /* the header */
		reference = strtod(rest + 1, NULL) * MM;
		snprintf(path, sizeof(path), "%s/lobes/%s", argv[1], name);
		if (find_limit(path, rpm, reference, &limit, &err))
			puts(err.text);
		worst = fmax(worst, 100 * fabs(limit / reference - 1));
	}
	fclose(expected);
	return !report_at_most("mill: worst stability limit", worst, TARGET_PERCENT, "%");
}
