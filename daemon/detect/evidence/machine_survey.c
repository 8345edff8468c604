#include "daemon/detect/evidence/machine_survey.h"

#include <stdlib.h>

#include "daemon/detect/signal/arithmetic.h"
#include "rcsa/base/units.h"

#define ERROR_BINS 0.15     /* A line's mean frequency is right to within this. */
#define FIXED_SHARE 0.0005  /* A fixed line repeats within this share. */
#define ORDER_SHARE 0.002   /* A bearing's order does within this one. */
#define IDLE_SLIP_MAX 0.004 /* An induction motor with no load slips by less. */
#define POWER_RATIO_MAX 100 /* The path changes a line's power by less from speed to speed. */
#define HIDING_BINS 2.5     /* A line this near to another has no peak of its own. */
#define CROWDED_OUT 10.0    /* A full survey may lack a line with this times its least power. */
#define POWER_KEPT 0.5      /* A line that is quieter this time keeps this share of its power. */

#define CARRIERS_MAX 3 /* An inverter sounds at its carrier and its first multiples. */
#define PAIRS_ALONE 2  /* So many pairs of sidebands show a carrier at one speed. */
#define VOTES_MIN 2    /* One pair will do, if so many lines at another speed fit the carrier. */

/* Carriers are set in steps of this size, so a centre on a step counts this many times as much. */
#define CARRIER_STEP_HZ 50.0
#define ROUND_CARRIER_WEIGHT 2.0

struct matching {
	const struct machine_survey *survey;
	struct machine_profile *profile;
	struct machine_line *owner[SURVEY_LINES_MAX]; /* A surveyed line is this known one. */
	struct machine_line fresh[SURVEY_LINES_MAX];  /* Or else it will be added as this. */
	bool in_family[SURVEY_LINES_MAX];
	bool heard[MACHINE_LINES_MAX];
};

/* The surveyed lines that are whole orders away from one carrier. */
struct family {
	double carrier_hz, slip;
	const struct surveyed_line
		*member[2 * SIDEBAND_ORDER_MAX + 1]; /* The carrier is midmost. */
	int pairs, votes;
	bool dense;      /* Two members are one order apart, which an inverter's never are. */
	double symmetry; /* This is the amplitude that the two sides have in common. */
};

static double reach_hz(const struct machine_survey *survey, double fixed_hz, double turning_hz)
{
	return ERROR_BINS * survey->bin_hz + FIXED_SHARE * fixed_hz +
	       ORDER_SHARE * fabs(turning_hz);
}

static void take(struct matching *matching, struct machine_line *line, size_t surveyed)
{
	const struct surveyed_line *now = &matching->survey->at[surveyed];

	matching->owner[surveyed] = line;
	matching->heard[line - matching->profile->line] = true;
	line->hz = now->hz;
	line->spindle_hz = matching->survey->spindle_hz;
	line->heard_s = matching->profile->turning_s;
	line->credit += line->credit < MACHINE_CREDIT_MAX;
	if (line->proof == PROOF_AIR)
		line->power = greater(now->power, POWER_KEPT * line->power);
}

/* Takes the line as heard, if a surveyed one that is still free is where that law puts it. */
static bool try_law(struct matching *matching, struct machine_line *line, enum line_law law)
{
	const struct machine_survey *survey = matching->survey;
	double fixed_hz = law == LAW_FIXED ? line->hz : law == LAW_ORDER ? 0 : line->carrier_hz;
	double order = law == LAW_SIDEBAND ? line->order : (line->hz - fixed_hz) / line->spindle_hz;
	double turning_hz = order * survey->spindle_hz,
	       reach = reach_hz(survey, fixed_hz, turning_hz);
	bool guessed = law != line->law && is_other_speed(survey->spindle_hz, line->spindle_hz);

	if (law == LAW_SIDEBAND)
		reach += IDLE_SLIP_MAX * fabs(turning_hz);
	for (size_t i = 0; i < survey->count; i++) {
		const struct surveyed_line *now = &survey->at[i];

		if (matching->owner[i] || matching->in_family[i] ||
		    fabs(now->hz - fixed_hz - turning_hz) > reach ||
		    (guessed && (now->power > POWER_RATIO_MAX * line->power ||
				 line->power > POWER_RATIO_MAX * now->power)))
			continue;
		take(matching, line, i);
		if (guessed || law == line->law)
			machine_line_settle(line, law, line->carrier_hz, (int)line->order);
		matching->profile->revision += guessed;
		return true;
	}
	return false;
}

static void confirm_known(struct matching *matching)
{
	struct machine_line *first = matching->profile->line,
			    *end = first + matching->profile->count;

	for (struct machine_line *line = first; line < end; line++)
		if (line->law != LAW_UNKNOWN)
			try_law(matching, line, line->law);
	for (struct machine_line *line = first; line < end; line++)
		if (line->law == LAW_UNKNOWN &&
		    !is_other_speed(matching->survey->spindle_hz, line->spindle_hz) &&
		    !try_law(matching, line, LAW_FIXED))
			try_law(matching, line, LAW_ORDER);
}

/* Returns the index in a family's members that a line has at its speed, or -1. */
static int place_in(const struct family *family, const struct machine_survey *survey, double hz,
		    double spindle_hz)
{
	double step_hz = spindle_hz * (1 + family->slip), offset_hz = hz - family->carrier_hz;
	double order = nearest_whole(offset_hz / step_hz);

	if (fabs(order) > SIDEBAND_ORDER_MAX ||
	    fabs(offset_hz - order * step_hz) > reach_hz(survey, fabs(offset_hz), 0))
		return -1;
	return SIDEBAND_ORDER_MAX + (int)order;
}

/* Returns the member that a known line, last heard at another speed, would now be, or -1. */
static int place_of_known(const struct matching *matching, const struct family *family,
			  const struct machine_line *line)
{
	int place = is_other_speed(matching->survey->spindle_hz, line->spindle_hz)
			    ? place_in(family, matching->survey, line->hz, line->spindle_hz)
			    : -1;

	return place >= 0 && family->member[place] ? place : -1;
}

static void weigh_family(const struct matching *matching, struct family *family)
{
	const struct machine_survey *survey = matching->survey;
	const struct surveyed_line **middle = family->member + SIDEBAND_ORDER_MAX;

	for (size_t i = survey->count; i-- > 0;) {
		int place = place_in(family, survey, survey->at[i].hz, survey->spindle_hz);

		if (place >= 0 && !matching->in_family[i])
			family->member[place] = &survey->at[i];
	}
	family->symmetry = *middle ? sqrt((*middle)->power) / 2 : 0;
	for (int order = 1; order <= SIDEBAND_ORDER_MAX; order++) {
		family->dense |= (middle[order] && middle[order - 1]) ||
				 (middle[-order] && middle[1 - order]);
		if (!middle[order] || !middle[-order])
			continue;
		family->pairs++;
		family->symmetry += sqrt(lesser(middle[order]->power, middle[-order]->power));
	}
	if (fabs(remainder(family->carrier_hz, CARRIER_STEP_HZ)) <
	    reach_hz(survey, family->carrier_hz, 0))
		family->symmetry *= ROUND_CARRIER_WEIGHT;
	for (size_t i = 0; i < matching->profile->count; i++) {
		const struct machine_line *line = &matching->profile->line[i];

		family->votes += matching->heard[i]
					 ? line->law == LAW_SIDEBAND &&
						   fabs(line->carrier_hz - family->carrier_hz) <
							   reach_hz(survey, line->carrier_hz, 0)
					 : place_of_known(matching, family, line) >= 0;
	}
	if (family->votes < VOTES_MIN)
		family->votes = 0;
}

/* Tries the middle of every two lines that are an even number of orders apart. */
static bool find_family(const struct matching *matching, struct family *best)
{
	const struct machine_survey *survey = matching->survey;

	*best = (struct family){ 0 };
	for (size_t i = 0; i < survey->count; i++) {
		for (size_t j = 0; j < i && !matching->in_family[i]; j++) {
			double half_hz = fabs(survey->at[i].hz - survey->at[j].hz) / 2;
			double whole_hz =
				nearest_whole(half_hz / survey->spindle_hz) * survey->spindle_hz;
			double carrier_hz = (survey->at[i].hz + survey->at[j].hz) / 2;
			double reach = reach_hz(survey, half_hz, 0);

			if (matching->in_family[j] || whole_hz == 0 ||
			    carrier_hz < CARRIER_LOWEST_HZ || half_hz < whole_hz - reach ||
			    half_hz > (1 + IDLE_SLIP_MAX) * whole_hz + reach)
				continue;

			struct family family = { carrier_hz, .slip = half_hz / whole_hz - 1 };

			weigh_family(matching, &family);
			if ((family.votes || (family.pairs >= PAIRS_ALONE && !family.dense)) &&
			    (family.votes != best->votes ? family.votes > best->votes
							 : family.symmetry > best->symmetry))
				*best = family;
		}
	}
	return best->pairs > 0;
}

static void settle_family(struct matching *matching, const struct family *family)
{
	struct machine_profile *profile = matching->profile;

	for (int place = 0; place < (int)ARRAY_SIZE(family->member); place++) {
		int order = place - SIDEBAND_ORDER_MAX;
		struct machine_line *line;
		size_t index;

		if (!family->member[place])
			continue;
		index = (size_t)(family->member[place] - matching->survey->at);
		matching->in_family[index] = true;
		if (matching->owner[index] && matching->owner[index]->law != LAW_UNKNOWN)
			continue;
		for (size_t i = 0; i < profile->count && !matching->owner[index]; i++)
			if (!matching->heard[i] &&
			    place_of_known(matching, family, &profile->line[i]) == place)
				take(matching, &profile->line[i], index);
		line = matching->owner[index] ? matching->owner[index] : &matching->fresh[index];
		machine_line_settle(line, order ? LAW_SIDEBAND : LAW_FIXED, family->carrier_hz,
				    order);
		profile->revision++;
	}
}

/* A carrier that was guessed from one speed may have been a bearing's line after all. */
static void settle_by_speed(struct matching *matching)
{
	for (size_t i = 0; i < matching->profile->count; i++) {
		struct machine_line *line = &matching->profile->line[i];

		if (!matching->heard[i] &&
		    (line->law == LAW_UNKNOWN ||
		     (line->law == LAW_SIDEBAND && line->proof == PROOF_AIR)) &&
		    is_other_speed(matching->survey->spindle_hz, line->spindle_hz) &&
		    !try_law(matching, line, LAW_FIXED))
			try_law(matching, line, LAW_ORDER);
	}
}

/* A pump or a servo may run only in the cut, so the air contradicts only what it taught. */
static bool should_have_sounded(const struct machine_survey *survey,
				const struct machine_line *line)
{
	double hz = machine_line_hz(line, survey->spindle_hz);
	double hiding_hz = HIDING_BINS * survey->bin_hz;

	if (line->proof != PROOF_AIR || hz > survey->top_hz ||
	    (line->law == LAW_UNKNOWN && is_other_speed(survey->spindle_hz, line->spindle_hz)))
		return false;
	if (line->law != LAW_UNKNOWN && fabs(remainder(hz, survey->spindle_hz)) < hiding_hz)
		return false;
	return survey->count < SURVEY_LINES_MAX ||
	       line->power > CROWDED_OUT * survey->at[survey->count - 1].power;
}

void machine_survey_apply(const struct machine_survey *survey, struct machine_profile *profile)
{
	struct matching matching = { .survey = survey, .profile = profile };
	struct family family;

	for (size_t i = 0; i < survey->count; i++)
		matching.fresh[i] = (struct machine_line){ .hz = survey->at[i].hz,
							   .spindle_hz = survey->spindle_hz,
							   .power = survey->at[i].power };
	confirm_known(&matching);
	for (int i = 0; i < CARRIERS_MAX && find_family(&matching, &family); i++)
		settle_family(&matching, &family);
	settle_by_speed(&matching);

	for (size_t i = profile->count; i-- > 0;)
		if (!matching.heard[i] && should_have_sounded(survey, &profile->line[i]) &&
		    --profile->line[i].credit <= 0)
			machine_profile_remove(profile, i);
	for (size_t i = 0; i < survey->count; i++)
		if (!matching.owner[i])
			machine_profile_add(profile, &matching.fresh[i]);
}
