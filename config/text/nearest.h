/* The right word for a mistyped one, by edit distance with swaps and without regard to case. */
#ifndef CONFIG_TEXT_NEAREST_H
#define CONFIG_TEXT_NEAREST_H

#include <stddef.h>

/* Start with { .word = typed } and offer each candidate. */
struct nearest {
	const char *word;
	const char *best; /* NULL while nothing is near enough to suggest */
	size_t distance;
};

void nearest_offer(struct nearest *search, const char *name);

/* Returns the nearest to `word` of `names`, which ends with NULL, or NULL if none is near. */
const char *nearest(const char *word, const char *const *names);

#endif
