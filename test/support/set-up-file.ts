import { vi } from 'vitest';

// Spec files share a worker's packages, which are slow to load, but none of the project's modules.
vi.resetModules();
