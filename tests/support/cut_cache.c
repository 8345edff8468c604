#include "tests/support/cut_cache.h"

#include <limits.h>
#include <math.h>

#include "tests/support/must.h"

static void read_signal(FILE *file, float *signal, size_t frames)
{
	int16_t *words = must_have(calloc(frames, sizeof(*words)), NULL);
	size_t count = fread(words, sizeof(*words), frames, file);

	for (size_t i = 0; i < count; i++)
		signal[i] = (float)words[i] / INT16_MAX;
	free(words);
}

static void write_signal(FILE *file, const float *signal, size_t frames)
{
	int16_t *words = must_have(calloc(frames, sizeof(*words)), NULL);

	for (size_t i = 0; i < frames; i++)
		words[i] = (int16_t)lrintf(signal[i] * INT16_MAX);
	fwrite(words, sizeof(*words), frames, file);
	free(words);
}

/* Returns NULL if the file is absent or was left unfinished. */
static struct random_cut *load(const char *path)
{
	FILE *file = fopen(path, "rb");
	struct random_cut *cut = NULL, head;

	if (!file)
		return NULL;
	if (fread(&head, sizeof(head), 1, file) == 1) {
		cut = must_have(malloc(sizeof(*cut)), NULL);
		*cut = head;
		cut->mic = must_have(calloc(cut->frames, sizeof(*cut->mic)), NULL);
		cut->tach = must_have(calloc(cut->frames, sizeof(*cut->tach)), NULL);
		cut->moments = must_have(calloc(cut->moment_count, sizeof(*cut->moments)), NULL);
		read_signal(file, cut->mic, cut->frames);
		read_signal(file, cut->tach, cut->frames);
		if (fread(cut->moments, sizeof(*cut->moments), cut->moment_count, file) !=
		    cut->moment_count) {
			random_cut_destroy(cut);
			cut = NULL;
		}
	}
	fclose(file);
	return cut;
}

/* A file that cannot be written costs only the time to simulate its cut again. */
static void save(const char *path, const struct random_cut *cut)
{
	FILE *file = fopen(path, "wb");

	if (!file)
		return;
	fwrite(cut, sizeof(*cut), 1, file);
	write_signal(file, cut->mic, cut->frames);
	write_signal(file, cut->tach, cut->frames);
	fwrite(cut->moments, sizeof(*cut->moments), cut->moment_count, file);
	fclose(file);
}

struct random_cut *cut_cache_get(const char *folder, uint64_t seed)
{
	struct random_cut *cut;
	char path[PATH_MAX];

	if (!folder)
		return random_cut_create(seed);
	snprintf(path, sizeof(path), "%s/%llu.cut", folder, (unsigned long long)seed);
	cut = load(path);
	if (!cut) {
		cut = random_cut_create(seed);
		save(path, cut);
	}
	return cut;
}
