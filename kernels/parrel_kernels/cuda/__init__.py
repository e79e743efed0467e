"""CUDA kernels. Each file has a twin of the same name and signatures in cpu/.

NAME.py plans the launches of the kernels in NAME.cu. A chunk is one short launch, and a GPU's
runner takes them in order.
"""
