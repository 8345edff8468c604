/* The machine's own lines in a machinist's words. */
#ifndef DAEMON_DETECT_EVIDENCE_MACHINE_WORDS_H
#define DAEMON_DETECT_EVIDENCE_MACHINE_WORDS_H

#include "daemon/detect/evidence/machine_profile.h"

struct line_words {
	char text[128];
};

/* Returns a phrase such as "a bearing or gear at 7.310 times the speed". */
struct line_words machine_line_words(const struct machine_line *line);

/* Returns a phrase such as "heard in the air". */
struct line_words machine_proof_words(const struct machine_line *line);

/* These are the words for JSON and for the stored profile. */
extern const char *const line_law_names[LINE_LAWS];
extern const char *const line_proof_names[LINE_PROOFS];

/*
 * Lists up to `most` lines, those with the strongest proof first and then the loudest, and returns
 * how many. With `briefly`, one sideband stands for all those of its carrier.
 */
size_t machine_profile_rank(const struct machine_profile *profile, bool briefly, size_t most,
			    const struct machine_line **ranked);

#endif
