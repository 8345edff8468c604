/* A planned cut, run on the simulated mill, and its label checked against what the tool did. */
#ifndef TESTS_SUPPORT_CUT_RUN_H
#define TESTS_SUPPORT_CUT_RUN_H

#include "tests/support/cut_plan.h"

struct cut_run {
	struct mill_sample *samples; /* the lead, then the recording */
	size_t lead, frames;         /* `frames` counts both */
	size_t moment_count;
	struct cut_moment *moments;
};

/*
 * If the vibration bears the label out, completes the plan's truth and returns true, and the
 * caller frees the samples and the moments.
 */
bool cut_run(struct cut_plan *plan, struct cut_run *run);

#endif
