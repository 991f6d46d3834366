/* GCC may call these even in code that does not. They move bytes, as newlib-nano's do. */
#include <stddef.h>

/* `volatile` keeps the compiler from turning each loop back into a call to itself. */

void *memset(void *target, int value, size_t size)
{
    for (volatile char *to = target; size--;)
        *to++ = (char)value;
    return target;
}

void *memcpy(void *target, const void *source, size_t size)
{
    const char *from = source;
    for (volatile char *to = target; size--;)
        *to++ = *from++;
    return target;
}

void *memmove(void *target, const void *source, size_t size)
{
    if (target < source)
        return memcpy(target, source, size);
    while (size--)
        ((volatile char *)target)[size] = ((const char *)source)[size];
    return target;
}
