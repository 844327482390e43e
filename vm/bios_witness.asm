; A partition's boot sector that writes to port 0xe9 what it was handed: EAX, DL,
; CS, SS, SP, ES, DI, DS, SI, and 148 bytes from DS:SI. Then it ends QEMU with 1.

        bits 16
        org 0x7c00

        mov bp, sp
        push si
        push ds
        push di
        push es
        push bp
        push ss
        push cs
        xor dh, dh
        push dx
        push eax
        mov bx, si
        mov si, sp
        mov cx, 20
        mov dx, 0xe9
        cld
        ss rep outsb
        mov si, bx
        mov cx, 148
        rep outsb
        mov al, 1
        out 0xf4, al

        times 510 - ($ - $$) db 0
        dw 0xaa55
