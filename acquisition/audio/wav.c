#include "acquisition/audio/wav.h"

#include <ctype.h>
#include <limits.h>
#include <sndfile.h>
#include <string.h>
#include <unistd.h>

#define CHUNK_HEADER_BYTES 8
#define SIZE_WRAP (UINT64_C(1) << 32)
#define TRAILING_CHUNKS_MAX 64 /* editors append a handful */

enum format_tag {
	TAG_INTEGER = 1,
	TAG_FLOAT = 3,
	TAG_ALAW = 6,
	TAG_ULAW = 7,
	TAG_EXTENSIBLE = 0xfffe,
};

static uint64_t little_endian(const unsigned char *bytes, size_t count)
{
	uint64_t value = 0;

	while (count--)
		value = value << 8 | bytes[count];
	return value;
}

static bool is_named(const unsigned char *bytes, const char *name)
{
	return memcmp(bytes, name, strlen(name)) == 0;
}

bool wav_begins(const unsigned char *bytes)
{
	return (is_named(bytes, "RIFF") || is_named(bytes, "RF64")) && is_named(bytes + 8, "WAVE");
}

static int encoding_of(uint64_t tag, uint64_t sample_bytes)
{
	static const int integers[] = { 0, SF_FORMAT_PCM_U8, SF_FORMAT_PCM_16, SF_FORMAT_PCM_24,
					SF_FORMAT_PCM_32 };

	if (tag == TAG_INTEGER && sample_bytes <= 4)
		return integers[sample_bytes];
	if (tag == TAG_FLOAT && (sample_bytes == 4 || sample_bytes == 8))
		return sample_bytes == 4 ? SF_FORMAT_FLOAT : SF_FORMAT_DOUBLE;
	if ((tag == TAG_ALAW || tag == TAG_ULAW) && sample_bytes == 1)
		return tag == TAG_ALAW ? SF_FORMAT_ALAW : SF_FORMAT_ULAW;
	return 0;
}

static bool parse_format(const unsigned char *body, uint64_t size, struct pcm_format *format)
{
	uint64_t tag, rate;

	if (size < 16)
		return false;
	tag = little_endian(body, 2);
	if (tag == TAG_EXTENSIBLE && size >= 26)
		tag = little_endian(body + 24, 2);
	rate = little_endian(body + 4, 4);
	format->channels = (int)little_endian(body + 2, 2);
	format->sample_rate = rate < INT_MAX ? (int)rate : INT_MAX;
	format->encoding = encoding_of(tag, (little_endian(body + 14, 2) + 7) / 8);
	return pcm_frame_bytes(format) > 0 &&
	       pcm_frame_bytes(format) == little_endian(body + 12, 2);
}

enum wav_result wav_parse(const unsigned char *bytes, size_t size, struct wav_header *header)
{
	uint64_t at = WAV_SIGNATURE_BYTES, long_size = 0;

	*header = (struct wav_header){ 0 };
	if (size >= WAV_SIGNATURE_BYTES && !wav_begins(bytes))
		return WAV_OTHER;
	while (at + CHUNK_HEADER_BYTES <= size) {
		const unsigned char *chunk = bytes + at;
		uint64_t length = little_endian(chunk + 4, 4);

		at += CHUNK_HEADER_BYTES;
		if (is_named(chunk, "data")) {
			header->data_offset = (size_t)at;
			header->data_bytes = long_size ? long_size : length;
			return header->format.encoding ? WAV_COMPLETE : WAV_OTHER;
		}
		if (at + length > size)
			break;
		if (is_named(chunk, "fmt ") &&
		    !parse_format(chunk + CHUNK_HEADER_BYTES, length, &header->format))
			return WAV_OTHER;
		if (is_named(chunk, "ds64") && length >= 16)
			long_size = little_endian(chunk + CHUNK_HEADER_BYTES + 8, 8);
		at += length + length % 2;
	}
	return WAV_INCOMPLETE;
}

/* Whether all from `at` to the end of the file is chunks or an ID3 tag, and so not sound. */
static bool only_metadata_follows(int fd, uint64_t at, uint64_t file_bytes)
{
	const uint64_t id3v1_bytes = 128;

	for (int i = 0; i < TRAILING_CHUNKS_MAX && at < file_bytes; i++) {
		unsigned char chunk[CHUNK_HEADER_BYTES];
		uint64_t length;

		if (pread(fd, chunk, sizeof(chunk), (off_t)at) != sizeof(chunk))
			return true;
		if ((is_named(chunk, "ID3") && chunk[3] <= 4 && chunk[4] == 0) ||
		    (is_named(chunk, "TAG") && file_bytes - at == id3v1_bytes))
			return true;
		for (int k = 0; k < 4; k++)
			if (!isascii(chunk[k]) || !isprint(chunk[k]))
				return false;
		length = little_endian(chunk + 4, 4);
		at += sizeof(chunk) + length + length % 2;
	}
	return at == file_bytes || at == file_bytes + 1;
}

uint64_t wav_true_data_bytes(int fd, uint64_t file_bytes, const struct wav_header *header)
{
	uint64_t present = file_bytes > header->data_offset ? file_bytes - header->data_offset : 0;

	for (uint64_t size = header->data_bytes; size <= present; size += SIZE_WRAP) {
		uint64_t end = header->data_offset + size;

		/* Not every writer pads an odd size as it should. */
		if (only_metadata_follows(fd, end + size % 2, file_bytes) ||
		    only_metadata_follows(fd, end, file_bytes))
			return size;
	}
	return present;
}
