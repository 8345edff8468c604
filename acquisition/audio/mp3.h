/*
 * libsndfile guesses the length of an MP3 without an index from its size and its first frame, and
 * stops there. With a variable bit rate that can be a fraction of the sound. Shown a file whose end
 * it cannot seek, it makes no guess and reads all.
 */
#ifndef ACQUISITION_AUDIO_MP3_H
#define ACQUISITION_AUDIO_MP3_H

#include <sndfile.h>

/* Must outlive the SNDFILE. */
struct mp3_view {
	int fd;
	sf_count_t size;      /* of the file */
	sf_count_t start, at; /* where the view begins, and the position within it */
	sf_count_t end;       /* what a seek to its end is told */
};

/* Opens the MP3 in `view->fd` again, with the rate and channels of `info`, or returns NULL. */
SNDFILE *mp3_open_whole(struct mp3_view *view, const SF_INFO *info);

#endif
