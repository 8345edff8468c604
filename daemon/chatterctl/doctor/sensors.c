/* What the level and the speed that were heard say of the microphone and the tach. */
#include <math.h>
#include <stdio.h>

#include "acquisition/tach/pulse_train.h"
#include "daemon/chatterctl/doctor/checks.h"

#define FAINT_DBFS (-60.0) /* early chatter, 30 dB under the cut, is then the last bit of 16 */
#define HOT_DBFS (-6.0)    /* chatter is more than twice as loud as a stable cut */
#define AGREEMENT 0.03     /* of the speed: what the detector allows a stated one */

static double dbfs(double level)
{
	return 20 * log10(level);
}

void judge_microphone(struct doctor_findings *findings, const struct sensor_options *sensor,
		      const struct sound_seen *seen)
{
	char level[64];
	int length = snprintf(level, sizeof(level), "%.0f dBFS", dbfs(seen->level));

	if (seen->peak > 0)
		snprintf(level + length, sizeof(level) - (size_t)length, " with peaks of %.0f",
			 dbfs(seen->peak));
	findings->topic = "microphone";
	if (seen->faults & FAULT_SWAPPED)
		found(findings, GRADE_FAULT,
		      "it and the tach are swapped; set channel = %d in [audio] and channel = %d "
		      "in "
		      "[tach]",
		      sensor->tach_channel, sensor->channel);
	else if (seen->faults & FAULT_MIC_SILENT || seen->level < SILENT_LEVEL)
		found(findings, GRADE_FAULT,
		      "channel %d is silent; check the cable, phantom power, and the capture "
		      "switch "
		      "in alsamixer",
		      sensor->channel);
	else if (seen->faults & FAULT_MIC_CLIPPED)
		found(findings, GRADE_FAULT, "it clips, at %s; turn its gain down", level);
	else if (seen->peak > 0 && dbfs(seen->peak) > HOT_DBFS)
		found(findings, GRADE_WARNING,
		      "%s leaves no room for chatter; turn its gain down until a stable cut peaks "
		      "below %.0f",
		      level, HOT_DBFS);
	else if (dbfs(seen->level) < FAINT_DBFS)
		found(findings, GRADE_WARNING,
		      "%s is faint; if the spindle was turning, turn the gain up or move it closer",
		      level);
	else
		found(findings, GRADE_OK, "%s on channel %d", level, sensor->channel);
}

static void judge_pulses(struct doctor_findings *findings, const struct sensor_options *sensor,
			 double stated, double rpm)
{
	double pulses = sensor->pulses_per_rev * rpm / stated, whole = round(pulses);

	if (fabs(rpm / stated - 1) <= AGREEMENT)
		found(findings, GRADE_OK, "%.0f rpm by the tach, and %.0f stated", rpm, stated);
	else if (whole >= 1 && whole <= PULSES_PER_REV_MAX && fabs(pulses / whole - 1) <= AGREEMENT)
		found(findings, GRADE_FAULT,
		      "%.0f rpm by the tach, but %.0f stated; set pulses_per_rev = %.0f in [tach]",
		      rpm, stated, whole);
	else
		found(findings, GRADE_FAULT,
		      "%.0f rpm by the tach, but %.0f stated; put the operator's override at 100 "
		      "%%, and check pulses_per_rev and the stated speed. On a toothed belt, count "
		      "the pulleys' teeth for ratio in [tach], which is near %.2f",
		      rpm, stated, sensor->tach_ratio * stated / rpm);
}

static void report_no_pulses(struct doctor_findings *findings, const struct sensor_options *sensor)
{
	if (sensor->tach == TACH_AUDIO)
		found(findings, GRADE_FAULT,
		      "no steady pulses on channel %d while the spindle turns; check the tach's "
		      "power, its gap and that input's gain",
		      sensor->tach_channel);
	else
		found(findings, GRADE_FAULT,
		      "no steady pulses on line %d of %s while the spindle turns; check the tach's "
		      "power, its gap and its pull-up",
		      sensor->line, sensor->chip);
}

void judge_speed(struct doctor_findings *findings, const struct sensor_options *sensor,
		 const struct detector_hint *hint, const struct sound_seen *seen)
{
	bool has_tach = sensor->tach != TACH_NONE;
	bool pulsed = seen->rpm > 0 && seen->angle != TACH_NONE;

	findings->topic = "speed";
	if (seen->faults & FAULT_SWAPPED)
		return;
	if (seen->faults & FAULT_TACH_ECHO)
		found(findings, GRADE_FAULT,
		      "the tach gives twice the pulses expected; cure its echo, or set "
		      "pulses_per_rev = %d in [tach]",
		      2 * sensor->pulses_per_rev);
	else if (seen->misfit.text[0])
		found(findings, GRADE_FAULT, "%s", seen->misfit.text);
	else if (pulsed && seen->unsteady)
		found(findings, GRADE_WARNING,
		      "the tach's speed was unsteady, and last %.0f rpm; if the spindle's was not, "
		      "check the tach's gap and shielding",
		      seen->rpm);
	else if (pulsed && hint->rpm > 0)
		judge_pulses(findings, sensor, hint->rpm, seen->rpm);
	else if (pulsed && hint->spindle_off)
		found(findings, GRADE_WARNING,
		      "%.0f rpm by the tach, but the CNC says that the spindle is off; check its "
		      "flags, and the tach for mains hum",
		      seen->rpm);
	else if (pulsed)
		found(findings, GRADE_OK, "%.0f rpm by the tach; compare it with the spindle's",
		      seen->rpm);
	else if (hint->spindle_off)
		found(findings, GRADE_WARNING,
		      "not checked; start the spindle, and run this again");
	else if (hint->rpm == 0)
		found(findings, GRADE_WARNING,
		      "%s; start the spindle, and give its speed with --rpm",
		      has_tach ? "no pulses from the tach" : "not checked");
	else if (has_tach)
		report_no_pulses(findings, sensor);
	else if (seen->rpm > 0)
		found(findings, GRADE_OK, "%.0f rpm by the sound, and %.0f stated", seen->rpm,
		      hint->rpm);
	else
		found(findings, GRADE_WARNING,
		      "no rotation near %.0f rpm in the sound; try during a cut, move the "
		      "microphone closer, or fit a tach",
		      hint->rpm);
}
