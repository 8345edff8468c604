/* Puts a misfit and its cure into words. */
#include <math.h>
#include <stdio.h>

#include "daemon/detect/misfit.h"

/* A count of pulses within this share of a whole number is that one. */
#define WHOLE_PULSES 0.003

struct phrase {
	char text[48];
};

static struct phrase in_words(const struct speed_and_teeth *cut)
{
	struct phrase phrase = { "" };

	if (cut->teeth)
		snprintf(phrase.text, sizeof(phrase.text), "%.0f rpm with %d %s", cut->rpm,
			 cut->teeth, cut->teeth == 1 ? "tooth" : "teeth");
	else if (cut->rpm > 0)
		snprintf(phrase.text, sizeof(phrase.text), "%.0f rpm", cut->rpm);
	return phrase;
}

static struct phrase as_flags(const struct speed_and_teeth *cut)
{
	struct phrase phrase = { "" };

	if (cut->teeth)
		snprintf(phrase.text, sizeof(phrase.text), "--rpm %.0f --teeth %d", cut->rpm,
			 cut->teeth);
	else if (cut->rpm > 0)
		snprintf(phrase.text, sizeof(phrase.text), "--rpm %.0f", cut->rpm);
	return phrase;
}

static const char *or_other(const struct misfit *misfit)
{
	return misfit->other.rpm > 0 ? ", or " : "";
}

struct misfit_text misfit_describe(const struct misfit *misfit)
{
	struct misfit_text result;

	snprintf(result.text, sizeof(result.text), "the sound does not fit %s%s; it fits %s%s%s",
		 misfit->fault == FAULT_TACH_MISFIT ? "the tach's " : "",
		 in_words(&misfit->supposed).text, in_words(&misfit->best).text, or_other(misfit),
		 in_words(&misfit->other).text);
	return result;
}

/* Returns another count of pulses that would make the tach fit, or 0. */
static int fitting_pulses(const struct misfit *misfit)
{
	double pulses = misfit->pulses_per_rev * misfit->supposed.rpm / misfit->best.rpm;
	int whole = (int)lround(pulses);

	return fabs(pulses - whole) < WHOLE_PULSES * pulses && whole != misfit->pulses_per_rev
		       ? whole
		       : 0;
}

struct misfit_text misfit_flags(const struct misfit *misfit)
{
	struct misfit_text result;

	if (misfit->fault == FAULT_TEETH_MISFIT && misfit->pulses_per_rev)
		snprintf(result.text, sizeof(result.text),
			 "give --teeth %d, or check --pulses-per-rev and --tach-ratio",
			 misfit->best.teeth);
	else if (misfit->fault != FAULT_TACH_MISFIT)
		snprintf(result.text, sizeof(result.text), "give %s%s%s",
			 as_flags(&misfit->best).text, or_other(misfit),
			 as_flags(&misfit->other).text);
	else if (fitting_pulses(misfit))
		snprintf(result.text, sizeof(result.text), "give --pulses-per-rev %d",
			 fitting_pulses(misfit));
	else
		snprintf(result.text, sizeof(result.text),
			 "give --tach-ratio %.4f, or if the tach's belt slips, %s and no "
			 "--tach-channel",
			 misfit_tach_ratio(misfit), as_flags(&misfit->best).text);
	return result;
}

struct misfit_text misfit_settings(const struct misfit *misfit)
{
	struct misfit_text result = {
		"check the stated speed, the operator's override and the tool's teeth"
	};

	if (misfit->fault == FAULT_TEETH_MISFIT)
		snprintf(result.text, sizeof(result.text),
			 "check which tool is in the spindle, and teeth in its file");
	else if (misfit->fault == FAULT_TACH_MISFIT && fitting_pulses(misfit))
		snprintf(result.text, sizeof(result.text), "set pulses_per_rev = %d in [tach]",
			 fitting_pulses(misfit));
	else if (misfit->fault == FAULT_TACH_MISFIT)
		snprintf(result.text, sizeof(result.text),
			 "set ratio = %.4f in [tach], or source = none if its belt slips",
			 misfit_tach_ratio(misfit));
	return result;
}
