/*
 * One change of speed as an experiment on a line, with the real windows but no classifier. So its
 * two kinds of error can be counted, however seldom the classifier flags the machine.
 */
#ifndef TESTS_SUPPORT_SPEED_CHANGE_H
#define TESTS_SUPPORT_SPEED_CHANGE_H

#include "daemon/detect/evidence/machine_profile.h"

enum suspect {
	SUSPECT_CHATTER, /* The cut chatters at both speeds, which is when a mistake can be made. */
	SUSPECT_DRIVE,   /* The cut is stable, and this part is loud. */
	SUSPECT_BEARING,
};

/*
 * Flags the strongest line off the harmonics in a random cut, and changes the speed by 3 to 20 %.
 * Returns whether that line was then taken for the machine's, and if so describes it in `line`.
 */
bool speed_change_blames_machine(uint64_t seed, enum suspect suspect, bool tach,
				 struct machine_line *line);

#endif
