#include "config/text/nearest.h"

#include <stdbool.h>
#include <string.h>
#include <strings.h>

/* No name has nearly this many characters, so a longer word is not a typing error. */
#define WORD_MAX 64

static bool same_letter(const char *a, const char *b)
{
	return strncasecmp(a, b, 1) == 0;
}

static size_t least(size_t a, size_t b)
{
	return a < b ? a : b;
}

/* The optimal string alignment distance. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
	size_t cost[WORD_MAX + 1][WORD_MAX + 1] = { 0 };

	for (size_t i = 0; i <= a_length; i++)
		cost[i][0] = i;
	for (size_t j = 0; j <= b_length; j++)
		cost[0][j] = j;
	for (size_t i = 1; i <= a_length; i++) {
		for (size_t j = 1; j <= b_length; j++) {
			size_t best = least(cost[i - 1][j], cost[i][j - 1]) + 1;

			best = least(best, cost[i - 1][j - 1] + !same_letter(a + i - 1, b + j - 1));
			if (i > 1 && j > 1 && same_letter(a + i - 1, b + j - 2) &&
			    same_letter(a + i - 2, b + j - 1))
				best = least(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[a_length][b_length];
}

void nearest_offer(struct nearest *search, const char *name)
{
	size_t typed = strlen(search->word), length = strlen(name);

	if (typed > WORD_MAX || length > WORD_MAX)
		return;

	size_t distance = edit_distance(search->word, typed, name, length);
	size_t allowed = 1 + typed / 4;

	/* A key that lacks its unit, or has the wrong one, counts as the nearest possible match. */
	size_t stem = strcspn(search->word, "_");

	if (stem >= 3 && strncasecmp(search->word, name, typed) == 0)
		distance = least(distance, allowed);
	else if (stem >= 3 && strncasecmp(search->word, name, stem + 1) == 0)
		allowed += 2;

	if (distance <= allowed && (!search->best || distance < search->distance)) {
		search->best = name;
		search->distance = distance;
	}
}

const char *nearest(const char *word, const char *const *names)
{
	struct nearest search = { .word = word };

	for (; *names; names++)
		nearest_offer(&search, *names);
	return search.best;
}
