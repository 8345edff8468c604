/* What the daemon has learned of the machine's own sound. */
#include "daemon/chatterctl/doctor/checks.h"
#include "daemon/detect/evidence/machine_words.h"
#include "daemon/store/machine_file.h"

#define SHOWN_LINES_MAX 6

void check_machine(struct doctor_findings *findings, const char *state)
{
	const struct machine_line *ranked[SHOWN_LINES_MAX];
	struct machine_profile profile;
	struct error err;
	size_t count;

	if (!*state)
		return;
	findings->topic = "machine";
	if (machine_file_read(state, &profile, &err)) {
		if (err.kind == MACHINE_FILE_DAMAGED)
			found(findings, GRADE_WARNING,
			      "%s; the daemon sets it aside when it starts, and learns anew",
			      err.text);
		else
			found(findings, GRADE_NOTE, "its own tones cannot be read: %s", err.text);
		return;
	}
	if (profile.count == 0) {
		found(findings, GRADE_NOTE,
		      "none of its own tones is known yet; the daemon learns them whenever the "
		      "spindle starts and turns in the air");
		return;
	}
	found(findings, GRADE_OK,
	      "%zu of its own tones known, and not taken for chatter; \"chatterctl machine\" lists "
	      "them all",
	      profile.count);
	count = machine_profile_rank(&profile, true, SHOWN_LINES_MAX, ranked);
	for (size_t i = 0; i < count; i++)
		found(findings, GRADE_NOTE, "%s, %s", machine_line_words(ranked[i]).text,
		      machine_proof_words(ranked[i]).text);
}
