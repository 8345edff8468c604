/*
 * Hours of stable cutting, idling and changes of speed with a loud drive and bearing, in auto mode.
 * Usage: study_shift [HOURS [FIRST_SEED]]
 */
#include <stdlib.h>

#include "tests/support/bench.h"
#include "tests/support/shift.h"

#define HOUR_S 3600.0
#define MACHINES 8 /* They share the hours. Every fourth has no tach. */

int main(int argc, char **argv)
{
	double hours = argc > 1 ? strtod(argv[1], NULL) : 8;
	uint64_t first_seed = argc > 2 ? strtoull(argv[2], NULL, 10) : 4000000;
	struct shift_result sum = { 0 };

	if (!(hours > 0)) {
		fputs("usage: study_shift [HOURS [FIRST_SEED]]\n", stderr);
		return 2;
	}
	for (unsigned machine = 0; machine < MACHINES; machine++) {
		const struct shift_setup setup = { .seed = first_seed + machine,
						   .seconds = hours * HOUR_S / MACHINES,
						   .microphone_alone = machine % 4 == 3,
						   .journal = stdout };
		struct shift_result result = shift_run(&setup);

		printf("machine %u, %s: %d episodes, %d moves, %zu lines known\n", machine + 1,
		       setup.microphone_alone ? "microphone alone" : "with a tach", result.episodes,
		       result.moves, result.profile.count);
		sum.tools += result.tools;
		sum.speeds += result.speeds;
		sum.passes += result.passes;
		sum.episodes += result.episodes;
		sum.moves += result.moves;
		sum.taken_back += result.taken_back;
	}
	printf("%g hours: %d tools, %d speeds, %d passes\n", hours, sum.tools, sum.speeds,
	       sum.passes);
	report("stable shift: episodes", sum.episodes, "");
	report("stable shift: moves taken back as the machine's", sum.taken_back, "");
	return !report_at_most("stable shift: moves", sum.moves, 0, "");
}
