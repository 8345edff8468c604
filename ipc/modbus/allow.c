#include "ipc/modbus/allow.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SEPARATORS " \t,"
#define IPV6_BITS 128
#define IPV4_BITS 32

static struct in6_addr mapped(struct in_addr address)
{
	struct in6_addr result = { .s6_addr = { [10] = 0xff, [11] = 0xff } };

	memcpy(&result.s6_addr[12], &address, sizeof(address));
	return result;
}

static bool parse_network(char *word, struct in6_addr *address, int *bits)
{
	char *prefix = strchr(word, '/'), *end;
	struct in_addr ipv4;
	int width = IPV6_BITS;

	if (prefix)
		*prefix++ = '\0';
	if (inet_pton(AF_INET, word, &ipv4) == 1) {
		*address = mapped(ipv4);
		width = IPV4_BITS;
	} else if (inet_pton(AF_INET6, word, address) != 1) {
		return false;
	}
	*bits = IPV6_BITS;
	if (!prefix)
		return true;

	long length = strtol(prefix, &end, 10);

	if (end == prefix || *end || length < 0 || length > width)
		return false;
	*bits -= width - (int)length;
	return true;
}

int allow_parse(struct allow_list *list, const char *text, struct error *err)
{
	memset(list, 0, sizeof(*list));
	for (text += strspn(text, SEPARATORS); *text; text += strspn(text, SEPARATORS)) {
		int length = (int)strcspn(text, SEPARATORS);
		char word[2 * INET6_ADDRSTRLEN];

		if (list->count == ALLOW_MAX)
			return fail(err, "more than %d addresses; give whole networks", ALLOW_MAX);
		snprintf(word, sizeof(word), "%.*s", length, text);
		if (!parse_network(word, &list->network[list->count].address,
				   &list->network[list->count].bits))
			return fail(
				err,
				"\"%.*s\" is no address; write one like 192.0.2.7 or 192.0.2.0/24",
				length, text);
		list->count++;
		text += length;
	}
	return 0;
}

static bool same_prefix(const uint8_t *a, const uint8_t *b, int bits)
{
	int bytes = bits / 8, rest = bits % 8;

	return memcmp(a, b, (size_t)bytes) == 0 &&
	       (!rest || !((a[bytes] ^ b[bytes]) >> (8 - rest)));
}

bool allow_admits(const struct allow_list *list, const struct sockaddr_storage *peer)
{
	struct in6_addr address = peer->ss_family == AF_INET
					  ? mapped(((const struct sockaddr_in *)peer)->sin_addr)
					  : ((const struct sockaddr_in6 *)peer)->sin6_addr;

	for (size_t i = 0; i < list->count; i++) {
		if (same_prefix(address.s6_addr, list->network[i].address.s6_addr,
				list->network[i].bits))
			return true;
	}
	return list->count == 0;
}
