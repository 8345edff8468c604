/* What the two ends of the control socket share. */
#ifndef IPC_SOCKET_PACKET_H
#define IPC_SOCKET_PACKET_H

#include <jansson.h>
#include <stdbool.h>

/* Each returns a socket, or -1 with errno set. A path may be longer than sockaddr_un allows. */
int packet_listen(const char *path);
int packet_connect(const char *path);

/* Sends one packet without blocking. */
bool packet_send(int fd, const json_t *message);

#endif
