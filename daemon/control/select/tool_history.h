/* The trials and cures of one tool at one overhang: plain data, which is stored between runs. */
#ifndef DAEMON_CONTROL_SELECT_TOOL_HISTORY_H
#define DAEMON_CONTROL_SELECT_TOOL_HISTORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TOOL_HISTORY_TRIALS_MAX 16
#define TOOL_HISTORY_CURES_MAX 8

struct tool_history_key {
	int tool;
	uint64_t tool_hash;
	double overhang; /* This is the CNC's overhang in m, or else the tool file's, or else 0. */
};

/* A trial is the outcome of cutting at one speed. */
struct speed_trial {
	double rpm;        /* This is the measured speed. */
	double depth;      /* The depth is in m, or 0 if unknown. */
	double chatter_hz; /* This is 0 if the cut was stable. */
	bool fresh;        /* The trial is from the cut in progress. This flag is not stored. */
};

struct cure {
	double programmed_rpm;
	double percent;
};

/* Both lists run from the oldest to the newest, and forget the oldest when they are full. */
struct tool_history {
	struct tool_history_key key;
	/* This is true over predicted natural frequency, or 0 if unknown. */
	double frequency_scale;
	size_t trial_count;
	struct speed_trial trials[TOOL_HISTORY_TRIALS_MAX];
	size_t cure_count;
	struct cure cures[TOOL_HISTORY_CURES_MAX];
};

bool tool_history_key_equal(const struct tool_history_key *key,
			    const struct tool_history_key *other);

/* Appends `trial`, which replaces any older one at the same speed and depth. */
void tool_history_add_trial(struct tool_history *history, const struct speed_trial *trial);

/* Keeps the override that cures this programmed speed; 0 forgets it. */
void tool_history_set_cure(struct tool_history *history, double programmed_rpm, double percent);

/*
 * Drops the trials that had chatter at about this speed and frequency, and returns whether there
 * were any. The cures for the speed go too, unless other chatter was heard there.
 */
bool tool_history_forget_chatter(struct tool_history *history, double rpm, double hz);

/* Returns the override that cured this programmed speed, or 0. */
double tool_history_cure(const struct tool_history *history, double programmed_rpm);

/* Returns whether a cut as deep was stable near this speed, and none as shallow chattered there. */
bool tool_history_vouches_for(const struct tool_history *history, double rpm, double depth);

/* Inserts the entries of `older` before those of `history`, and drops any with invalid values. */
void tool_history_merge(struct tool_history *history, const struct tool_history *older);

#endif
