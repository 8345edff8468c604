/*
 * How often a change of speed shows a line to be the machine's, when it is and when it is chatter.
 * Usage: study_experiment [CUTS [FIRST_SEED]]
 */
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/speed_change.h"
#include "tests/support/target.h"

#define CHATTER_BLAMED_MAX 0.01
/* A line that is not recognised costs another move, which is another experiment. */
#define MACHINE_BLAMED_MIN 0.5

static bool study(const char *name, enum suspect suspect, bool tach, uint64_t first, int cuts)
{
	struct machine_line line;
	char what[96];
	int blamed = 0;

	for (int i = 0; i < cuts; i++)
		blamed += speed_change_blames_machine(first + (uint64_t)i, suspect, tach, &line);
	snprintf(what, sizeof(what), "%s, %s: taken for the machine", name,
		 tach ? "tach" : "microphone alone");
	return suspect == SUSPECT_CHATTER
		       ? target_share_at_most(what, blamed, cuts, CHATTER_BLAMED_MAX)
		       : target_share_at_least(what, blamed, cuts, MACHINE_BLAMED_MIN);
}

int main(int argc, char **argv)
{
	int cuts = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 600;
	uint64_t first = argc > 2 ? strtoull(argv[2], NULL, 10) : 1000000;
	bool met = true;

	for (int tach = 1; tach >= 0; tach--) {
		met &= study("chatter", SUSPECT_CHATTER, tach, first, cuts);
		met &= study("drive", SUSPECT_DRIVE, tach, first, cuts / 3);
		met &= study("bearing", SUSPECT_BEARING, tach, first, cuts / 3);
	}
	return !met;
}
