#include "rcsa/spindle/face.h"

#include "rcsa/base/modulus.h"
#include "rcsa/spindle/lever.h"

/* A pole with more damping, or further above the band, shapes the background and is no mode. */
#define DAMPING_MAX 0.3
#define BEYOND_BAND 1.05
/*
 * What the modes do not explain is ascribed to one residual mode, whose node lies just inside the
 * spindle's nose. In it, this share of the lever's motion comes from rotation; results hardly
 * change from 0.6 to 1. An uncertainty in that share keeps the correction finite at every
 * frequency.
 */
#define LEFTOVER_TURN 0.8
#define LEFTOVER_DOUBT 0.1

struct face_mode {
	const struct pole *pole;
	struct receptance residue; /* in lever coordinates */
};

/* A motion or a load in lever coordinates. */
struct vector {
	double complex end, turn;
};

/* Returns the matrix that gives the face's motion from the tip's, while the tip is free. */
static struct receptance follow(const struct ends *ends)
{
	return receptance_multiply(ends->base, receptance_invert(ends->cross));
}

static struct vector lever_motion(double complex x, double complex theta, double length)
{
	return (struct vector){ x + length * theta, length * theta };
}

static size_t carry_modes(const struct artifact_modes *artifact_modes, struct face_mode *modes)
{
	const struct modal_model *model = &artifact_modes->model;
	size_t count = 0;

	for (const struct pole *pole = model->pole; pole < model->pole + model->count; pole++) {
		struct motion tip = artifact_modes_residue(artifact_modes, pole);

		if (pole->hz > BEYOND_BAND * model->top_hz || pole->damping > DAMPING_MAX ||
		    creal(tip.h) <= NEAREST_NODE * artifact_modes->length * cabs(tip.l))
			continue;

		struct ends ends = beam_ends(artifact_modes->artifact, pole->hz);
		struct receptance face = receptance_multiply(
			follow(&ends), (struct receptance){ .h = tip.h, .n = tip.l });
		struct vector shape = lever_motion(face.h, face.n, artifact_modes->length);
		double complex cross = shape.end * shape.turn / tip.h;

		modes[count++] = (struct face_mode){
			pole,
			{ shape.end * shape.end / tip.h, cross, cross,
			  shape.turn * shape.turn / tip.h },
		};
	}
	return count;
}

static struct receptance sum_modes(const struct face_mode *modes, size_t count, double hz)
{
	struct receptance sum = { 0 };

	for (const struct face_mode *mode = modes; mode < modes + count; mode++) {
		sum.h += pole_response(mode->pole, mode->residue.h, hz);
		sum.l += pole_response(mode->pole, mode->residue.l, hz);
		sum.p += pole_response(mode->pole, mode->residue.p, hz);
	}
	sum.n = sum.l;
	return sum;
}

/*
 * Corrects `at` so that `load` causes `motion`. The change is symmetric, and the least in a norm
 * set by the residual mode.
 */
static struct receptance agree(struct receptance at, struct vector load, struct vector motion)
{
	struct vector error = { motion.end - at.h * load.end - at.l * load.turn,
				motion.turn - at.n * load.end - at.p * load.turn };
	double complex drive = conj(load.end + LEFTOVER_TURN * load.turn);
	double norm = squared_modulus(drive) + LEFTOVER_DOUBT * squared_modulus(load.turn);
	struct vector dual = { drive / norm,
			       (LEFTOVER_TURN * drive + LEFTOVER_DOUBT * conj(load.turn)) / norm };
	double complex work = error.end * load.end + error.turn * load.turn;

	at.h += (2 * error.end - work * dual.end) * dual.end;
	at.l += error.end * dual.turn + (error.turn - work * dual.turn) * dual.end;
	at.p += (2 * error.turn - work * dual.turn) * dual.turn;
	at.n = at.l;
	return at;
}

/*
 * A force at the tip moves the face as would its reaction on a clamped base, applied at the face.
 * Both that load and the face's motion follow from the tap tests and the artifact alone.
 */
static struct receptance spindle_at(const struct artifact_modes *artifact_modes,
				    struct receptance modal_sum, double hz)
{
	double length = artifact_modes->length;
	struct ends ends = beam_ends(artifact_modes->artifact, hz);
	struct motion tapped = artifact_modes_motion(artifact_modes, hz);
	struct receptance back = receptance_transpose(ends.cross);
	struct receptance tip = { .h = tapped.h, .n = tapped.l };
	struct receptance motion = receptance_add(
		back, receptance_multiply(follow(&ends), receptance_subtract(tip, ends.tip)));
	struct receptance load = receptance_multiply(receptance_invert(ends.base), back);
	struct receptance assembled =
		lever_to_face(agree(modal_sum, (struct vector){ load.h, load.n / length - load.h },
				    lever_motion(motion.h, motion.n, length)),
			      length);

	/* The spindle's dynamic stiffness is the assembly's less the artifact's. */
	return receptance_multiply(
		receptance_multiply(assembled,
				    receptance_invert(receptance_subtract(ends.base, assembled))),
		ends.base);
}

void face_find_spindle(const struct artifact_modes *artifact_modes, struct support *spindle)
{
	struct face_mode modes[POLES_MAX];
	size_t count = carry_modes(artifact_modes, modes);

	for (size_t i = 0; i < spindle->count; i++)
		spindle->at[i] = spindle_at(artifact_modes, sum_modes(modes, count, spindle->hz[i]),
					    spindle->hz[i]);
}
