"""Prototypes for the uniform cosine bank. Every method starts and ends in `spec`, which checks and judges.

optimal, pr        search by `newton` over a `model` of the prototype
equiripple, pocs   start from `remez`
kaiser             stands alone
"""
