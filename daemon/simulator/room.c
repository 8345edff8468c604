#include "daemon/simulator/room.h"

#include <stdlib.h>

#include "rcsa/time_domain/signal.h"

#define WALLS 6
#define LINES 4
#define RING 8192 /* holds the longest delay at the highest sample rate */

/* In seconds: the extra path to a wall of the enclosure, and across the hall. */
#define WALL_NEAREST 0.001
#define WALL_FARTHEST 0.012
#define LINE_SHORTEST 0.013
#define LINE_LONGEST 0.041

#define LATE_POWER 0.3 /* of the reflections' power, as the enclosure keeps most of it in */

struct path {
	unsigned delay; /* samples */
	double gain;
};

/* The reverberation is a feedback delay network with a Householder matrix. */
struct room {
	struct path walls[WALLS], lines[LINES];
	double late_gain;
	unsigned now;
	float direct[RING];
	float late[RING][LINES];
};

struct room *room_create(const struct microphone_config *config)
{
	struct room *room = calloc(1, sizeof(*room));
	struct rng rng = { ~config->seed };
	double stored = 0, late = config->diffuse > 0 ? config->diffuse : LATE_POWER;

	if (!room)
		return NULL;
	for (int i = 0; i < WALLS; i++) {
		double seconds = rng_uniform(&rng, WALL_NEAREST, WALL_FARTHEST);

		room->walls[i].delay = (unsigned)(seconds * config->sample_rate);
		room->walls[i].gain = config->echo * sqrt((1 - late) / WALLS) * rng_normal(&rng);
	}
	for (int i = 0; i < LINES; i++) {
		double place = rng_uniform(&rng, i, i + 1) / LINES;
		double seconds = LINE_SHORTEST + place * (LINE_LONGEST - LINE_SHORTEST);

		room->lines[i].delay = (unsigned)(seconds * config->sample_rate);
		room->lines[i].gain = pow(10, -3 * seconds / config->reverberation);
		stored += 1 / (1 - square(room->lines[i].gain));
	}
	room->late_gain = config->echo * sqrt(late / stored);
	return room;
}

void room_destroy(struct room *room)
{
	free(room);
}

double room_pass(struct room *room, double direct)
{
	double heard = direct, returned[LINES], sum = 0;
	unsigned now = room->now++;

	room->direct[now % RING] = (float)direct;
	for (int i = 0; i < WALLS; i++)
		heard += room->walls[i].gain * room->direct[(now - room->walls[i].delay) % RING];
	for (int i = 0; i < LINES; i++) {
		double arrived = room->late[(now - room->lines[i].delay) % RING][i];

		heard += room->late_gain * arrived;
		returned[i] = room->lines[i].gain * arrived;
		sum += returned[i];
	}
	for (int i = 0; i < LINES; i++)
		room->late[now % RING][i] =
			(float)(direct + SIGNAL_DUST + returned[i] - 2 * sum / LINES);
	return heard;
}
