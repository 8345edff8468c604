/* A list of networks from which clients may connect. */
#ifndef IPC_MODBUS_ALLOW_H
#define IPC_MODBUS_ALLOW_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>

#include "rcsa/base/error.h"

#define ALLOW_MAX 32

/* IPv4 networks are held as IPv4-mapped IPv6 ones. An empty list allows everyone. */
struct allow_list {
	size_t count;
	struct {
		struct in6_addr address;
		int bits;
	} network[ALLOW_MAX];
};

/* Reads addresses and networks such as "192.0.2.7, 198.51.100.0/24 ::1". */
int allow_parse(struct allow_list *list, const char *text, struct error *err);

bool allow_admits(const struct allow_list *list, const struct sockaddr_storage *peer);

#endif
