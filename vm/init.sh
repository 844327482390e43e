#!/bin/busybox sh
# The live guest's first process.

/bin/busybox --install -s /bin
export PATH=/bin HOME=/root
mkdir -p /dev /proc /sys /root /run /mnt /tmp
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
for module in /modules/*.ko; do insmod "$module"; done

echo "Live guest: start with gpt list, and leave with exit."
setsid cttyhack sh
poweroff -f
